"""Certificate numbers. Each is issued to one job, voided on record, or skipped on record."""

import datetime
from collections.abc import Iterator, Mapping

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.audit.services import save_entry
from lims.core.access import Permission, require
from lims.core.errors import Invalid, require_reason
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.models import Counter
from lims.issued.models import Certificate, VoidNumber
from lims.issued.series import Series, is_pattern
from lims.laboratory.documents import require_printable
from lims.laboratory.models import Laboratory, the_laboratory

_COUNTER = "certificate "
SKIPPED = Action("laboratory.numbers_skipped", _("Certificate numbers skipped"))
VOIDED = Action("job.number_voided", _("Certificate number voided"))


def void_facts(void: VoidNumber) -> dict[str, object]:
    """What the audit chain vouches for."""
    return {
        "number": void.number,
        "job": void.job_id,
        "token": sha256(void.token),
        "reason": void.reason,
        "voided_at": f"{void.voided_at.timestamp():.6f}",
    }


def take_number(kind: str, day: datetime.date) -> str:
    """Call it inside `writing()`."""
    series = _series(the_laboratory(), kind, day)
    counts = counted()
    steps = _next_count(series, counts) - counts.get(series, 0)
    return series.number(Counter.take(_COUNTER + series.name, steps) + steps - 1)


def next_number(kind: str = "calibration") -> str:
    return next_by_kind()[kind]


def next_by_kind() -> dict[str, str]:
    counts = counted()
    return {kind: each.number(_next_count(each, counts)) for kind, each in _todays().items()}


def next_numbers() -> str:
    return ", ".join(dict.fromkeys(next_by_kind().values()))


def counted() -> dict[Series, int]:
    """Every series that there ever was, with its last count."""
    counters = Counter.objects.filter(series__startswith=_COUNTER)
    return {Series.named(each.series.removeprefix(_COUNTER)): each.last for each in counters}


def set_patterns(actor: User, patterns: Mapping[str, str]) -> Laboratory:
    """By kind of document. Kinds with the same pattern share a series."""
    require(actor, Permission.ADMINISTER)
    patterns = {kind: text for kind, text in patterns.items() if text}
    require_printable(patterns)
    for kind, pattern in patterns.items():
        if not is_pattern(pattern):
            message = _(
                "A pattern has one run of three to six # for the count, and may have {year}, {yy} "
                "and {month}. The rest is letters, digits, brackets, dots and hyphens: 36 at most."
            )
            raise Invalid(message, field=kind)
    return save_entry(actor, the_laboratory(), {"number_patterns": patterns})


def skipped_numbers(details: Mapping[str, str]) -> Iterator[str]:
    """Those that an entry of SKIPPED stands for."""
    series = Series.named(details.get("series") or details["first"].rpartition("-")[0])
    first, last = (series.count_of(details[end]) for end in ("first", "last"))
    return map(series.number, range(first, last + 1))


def skip_numbers(actor: User | None, last: str, reason: str) -> Laboratory:
    """Go on after `last`, which was issued since a backup was made, or before flowlims was used.

    An actor of None is the command line.
    """
    if actor is not None:
        require(actor, Permission.ADMINISTER)
    require_reason(reason)
    with writing():
        series, count = _place_of(last)
        following = _next_count(series, counted())
        first, last = series.number(following), series.number(count)
        if count < following:
            message = _("That number is behind: the next one is already %(number)s.")
            raise Invalid(message % {"number": first}, field="last")
        Counter(_COUNTER + series.name, count).save()
        laboratory = the_laboratory()
        details = {"name": f"{first} – {last}", "first": first, "last": last, "reason": reason}
        own = {} if series.is_plain else {"series": series.name}
        SKIPPED.record(actor, laboratory, **details, **own)
    return laboratory


def _place_of(number: str) -> tuple[Series, int]:
    todays = list(dict.fromkeys(_todays().values()))
    fitting = [each for each in todays if 0 < each.count_of(number) < 10**each.digits]
    if not fitting:
        message = _("Give a number with this year's prefix, such as %(number)s.")
        examples = ", ".join(each.number(123) for each in todays)
        raise Invalid(message % {"number": examples}, field="last")
    series = max(fitting, key=lambda each: len(each.before))
    return series, series.count_of(number)


def _next_count(series: Series, counts: Mapping[Series, int]) -> int:
    """Two patterns can spell the same number, so this passes over what another series has used."""
    count = counts.get(series, 0) + 1
    while any(0 < other.count_of(series.number(count)) <= last for other, last in counts.items()):
        count += 1
    return count


def _todays() -> dict[str, Series]:
    laboratory, today = the_laboratory(), timezone.localdate()
    return {kind: _series(laboratory, kind, today) for kind in Certificate.Kind.values}


def _series(laboratory: Laboratory, kind: str, day: datetime.date) -> Series:
    usual = laboratory.certificate_prefix + "{year}-#####"
    return Series.of(laboratory.number_patterns.get(kind) or usual, day)

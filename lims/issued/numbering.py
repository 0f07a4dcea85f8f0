"""Certificate numbers. Each is issued to one job, voided on record, or skipped on record."""

import re
import unicodedata
from collections.abc import Iterator

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Invalid, require_reason
from lims.core.hashing import sha256
from lims.core.locking import writing
from lims.core.models import Counter
from lims.issued.models import VoidNumber
from lims.laboratory.models import Laboratory, the_laboratory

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


def number_in(series: str, count: int) -> str:
    return f"{series}-{count:05d}"


def numbers_from(first: str, last: str) -> Iterator[str]:
    series, _dash, start = first.rpartition("-")
    return (number_in(series, n) for n in range(int(start), int(last.rpartition("-")[2]) + 1))


def take_number(year: int) -> str:
    """Call it inside `writing()`."""
    series = _series(year)
    return number_in(series, Counter.take(_counter_name(series)))


def next_number() -> str:
    series = _series(timezone.localdate().year)
    return number_in(series, last_count(series) + 1)


def skip_numbers(actor: User | None, last: str, reason: str) -> Laboratory:
    """Go on after `last`, which was issued since a backup was made, or before flowlims was used.

    An actor of None is the command line.
    """
    if actor is not None:
        require(actor, Permission.ADMINISTER)
    require_reason(reason)
    with writing():
        series = _series(timezone.localdate().year)
        count, taken = _count_of(last, series), last_count(series)
        first = number_in(series, taken + 1)
        if count <= taken:
            message = _("That number is behind: the next one is already %(number)s.")
            raise Invalid(message % {"number": first}, field="last")
        Counter(_counter_name(series), count).save()
        laboratory = the_laboratory()
        last = number_in(series, count)
        SKIPPED.record(
            actor, laboratory, name=f"{first} – {last}", first=first, last=last, reason=reason
        )
    return laboratory


def _count_of(number: str, series: str) -> int:
    def plain(text: str) -> str:
        return unicodedata.normalize("NFKC", text).strip().casefold()

    found = re.fullmatch(rf"{re.escape(plain(series))}-([0-9]{{1,5}})", plain(number))
    if found is None:
        message = _("Give a number with this year's prefix, such as %(number)s.")
        raise Invalid(message % {"number": number_in(series, 123)}, field="last")
    return int(found[1])


def _series(year: int) -> str:
    return f"{the_laboratory().certificate_prefix}{year}"


def _counter_name(series: str) -> str:
    return f"certificate {series}"


def last_count(series: str) -> int:
    counter = Counter.objects.filter(series=_counter_name(series)).first()
    return counter.last if counter else 0

"""The checks of an installation, for `flowlims doctor` and the administrator's first page."""

from collections.abc import Iterator

from calibration.core.text import Text
from lims.core.language import local
from lims.logs import redact
from lims.operations.checkup import env_file, machine, services
from lims.operations.checkup.verdicts import Level, Verdict

__all__ = ["Level", "examine"]

_CHECKS = (
    env_file.ENV_FILE,
    machine.DOCUMENTS,
    machine.STORAGE,
    machine.DATABASE,
    services.WORKERS,
    services.MAIL,
    services.ADDRESS,
    services.SEAL,
    services.BACKUP,
)
_FAILED = Text("{cause}. {remedy}", "{cause}。{remedy}")
_UNCHECKED = Text("Checked once there is a laboratory.", "建立实验室后方可检查。")


def examine(*, is_thorough: bool) -> Iterator[Verdict]:
    """Unless thorough, it writes nothing and asks no other server than the database."""
    # Whoever sees a page is logged in to a laboratory.
    has_laboratory = not is_thorough or machine.has_laboratory()
    for check in _CHECKS:
        subject = local(check.subject)
        if check.needs_laboratory and not has_laboratory:
            yield Verdict(subject, Level.NOTE, local(_UNCHECKED))
            continue
        try:
            for level, text in check.run(is_thorough):
                yield Verdict(subject, level, local(text))
        except Exception as error:
            text = _FAILED.format(cause=_cause(error), remedy=check.remedy)
            yield Verdict(subject, Level.PROBLEM, local(getattr(error, "text", text)))


def _cause(error: Exception) -> str:
    return " ".join(redact(str(error) or type(error).__name__).split()).rstrip(".。")[:300]

"""How a service says no."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.functional import Promise
from django.utils.translation import gettext as _

Message = str | Promise


class Refusal(Exception):
    """The reasons, in the user's language, by the field that each concerns ("" for none)."""

    status = 409

    def __init__(self, *reasons: Message, field: str = "") -> None:
        super().__init__()
        self.reasons: dict[str, list[str]] = {field: list(map(str, reasons))} if reasons else {}

    def __str__(self) -> str:
        return " ".join(reason for reasons in self.reasons.values() for reason in reasons)


class NotPermitted(Refusal):
    status = 403


class Invalid(Refusal):
    """The input is wrong, whatever the state of the laboratory."""

    status = 400

    @classmethod
    def of_fields(cls, reasons: Mapping[str, Sequence[str]]) -> "Invalid":
        refusal = cls()
        refusal.reasons = {field: list(messages) for field, messages in reasons.items()}
        return refusal

    @classmethod
    def of_validation(cls, error: ValidationError) -> "Invalid":
        fields = error.message_dict.items()
        return cls.of_fields({"" if name == NON_FIELD_ERRORS else name: m for name, m in fields})


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """One refusal among many subjects says which it concerns."""
    try:
        yield
    except Refusal as refusal:
        for field, reasons in refusal.reasons.items():
            refusal.reasons[field] = [f"{subject}: {reason}" for reason in reasons]
        raise


def require_reason(reason: str) -> None:
    if not any(map(str.isalnum, reason)):
        raise Invalid(_("Give the reason."), field="reason")

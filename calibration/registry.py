"""The procedures that the product knows. A new one is a package and a line here.

Beside those built in stand methods written as text: the starters, and the laboratory's own.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib import import_module, resources
from typing import Any, Protocol

from calibration.core.findings import RecordError
from calibration.core.procedure import Procedure
from calibration.core.text import Text
from calibration.core.validation import quote, unknown_name

# key -> where each of its editions is declared, oldest first. A record that names no edition
# takes the first, so that it always recalculates as it did; new jobs take the last.
_DECLARED = {
    "averaging-pitot": ["averaging_pitot:PROCEDURE"],
    "gas-full-range": ["gas_full_range:PROCEDURE"],
    "liquid-online-cumulative": ["liquid_online:CUMULATIVE"],
    "liquid-online-instantaneous": ["liquid_online:INSTANTANEOUS"],
    "liquid-online-volumetric": ["liquid_online:VOLUMETRIC"],
    "master-meter-facility": ["master_meter_facility:PROCEDURE"],
    "dp-system-itemized": ["dp_system:ITEMIZED"],
    "dp-system-whole": ["dp_system:WHOLE"],
}
KEYS = tuple(_DECLARED)
STARTERS = ("bench-weighing", "water-meter", "bench-tank", "bench-master-meter", "pressure-gauge")


class Approved(Protocol):
    """The methods that a laboratory has approved. It is asked anew each time."""

    def keys(self) -> Iterable[str]:
        """Of the methods that take new jobs."""

    def editions(self, key: str) -> Mapping[str, str]:
        """The text of each edition by its name, oldest first. Empty for an unknown key."""


_approved: Approved | None = None


def supply_approved(approved: Approved | None) -> None:
    global _approved
    _approved = approved


def starter_text(key: str) -> str:
    file = resources.files("calibration") / "methods" / "starters" / f"{key}.txt"
    return file.read_text(encoding="utf-8")


def method_from_text(text: str) -> Procedure[Any]:
    # Methods build on the engine, as procedures do, and their parsers are slow to import.
    return import_module("calibration.methods").procedure_of(text)


@cache
def _editions(key: str) -> Mapping[str, Procedure[Any]]:
    # Imported on first use, so that one calculation does not load every specification.
    places = (place.split(":") for place in _DECLARED[key])
    found = [
        getattr(import_module(f"calibration.procedures.{package}"), name)
        for package, name in places
    ]
    return {procedure.specification.edition: procedure for procedure in found}


def get_procedure(
    key: object, edition: object = None, method: Procedure[Any] | str | None = None
) -> Procedure[Any]:
    """With a `method`, or the text of one, that is the only procedure that the key may name."""
    given = method_from_text(method) if isinstance(method, str) and method else method or None
    editions: Mapping[str, Procedure[Any] | str] = {}
    if given:
        editions = {given.specification.edition: given} if key == given.key else {}
    elif isinstance(key, str):
        editions = _editions(key) if key in _DECLARED else _written_editions(key)
    if not editions:
        known = [given.key] if given else [*KEYS, *STARTERS, *approved_keys()]
        if key is None:
            text = Text("This is required: one of {keys}.", "此项必填，可选：{keys}。")
            raise RecordError.at("missing", "procedure", text.format(keys=", ".join(known)))
        text = unknown_name(str(key), dict.fromkeys(known))
        raise RecordError.at("unknown-procedure", "procedure", text)
    if edition is None:
        # A laboratory's earlier edition may be one that it has withdrawn.
        edition = list(editions)[0 if key in _DECLARED else -1]
    if not isinstance(edition, str) or edition not in editions:
        text = Text(
            "{edition} is not an edition that we hold: {held}.",
            "{edition} 不是已有的版本：{held}。",
        ).format(edition=quote(edition), held=", ".join(map(repr, editions)))
        raise RecordError.at("unknown-edition", "edition", text)
    found = editions[edition]
    return method_from_text(found) if isinstance(found, str) else found


def _written_editions(key: str) -> Mapping[str, Procedure[Any] | str]:
    """A starter answers to its key until the laboratory has approved an edition of its own."""
    if approved := _approved and _approved.editions(key):
        return approved
    starters = [method_from_text(starter_text(key))] if key in STARTERS else []
    return {each.specification.edition: each for each in starters}


def approved_keys() -> list[str]:
    return list(_approved.keys()) if _approved else []


def built_in_procedures() -> dict[str, Procedure[Any]]:
    return {key: list(_editions(key).values())[-1] for key in KEYS}


def current_procedures() -> dict[str, Procedure[Any]]:
    """The newest edition of each procedure that a job can take: no starter that is not approved."""
    return built_in_procedures() | {key: get_procedure(key) for key in approved_keys()}

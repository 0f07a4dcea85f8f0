"""The procedures that the product knows. A new one is a package and a line here."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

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


@cache
def _editions(key: str) -> Mapping[str, Procedure[Any]]:
    # Imported on first use, so that one calculation does not load every specification.
    places = (place.split(":") for place in _DECLARED[key])
    found = [
        getattr(import_module(f"calibration.procedures.{package}"), name)
        for package, name in places
    ]
    return {procedure.specification.edition: procedure for procedure in found}


def get_procedure(key: object, edition: object = None) -> Procedure[Any]:
    if key is None:
        text = Text("This is required: one of {keys}.", "此项必填，可选：{keys}。")
        raise RecordError.at("missing", "procedure", text.format(keys=", ".join(KEYS)))
    if not isinstance(key, str) or key not in _DECLARED:
        raise RecordError.at("unknown-procedure", "procedure", unknown_name(str(key), _DECLARED))
    editions = _editions(key)
    if edition is None:
        return next(iter(editions.values()))
    if not isinstance(edition, str) or edition not in editions:
        text = Text(
            "{edition} is not an edition that we hold: {held}.",
            "{edition} 不是已有的版本：{held}。",
        ).format(edition=quote(edition), held=", ".join(map(repr, editions)))
        raise RecordError.at("unknown-edition", "edition", text)
    return editions[edition]


def current_procedures() -> dict[str, Procedure[Any]]:
    """The newest edition of each procedure."""
    return {key: list(_editions(key).values())[-1] for key in KEYS}

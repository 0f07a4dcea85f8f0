"""Straight lengths around the meter (clause 6.2.2) and the transducers (clause 7.2.2.1.3)."""

from dataclasses import dataclass

from calibration.core.checks import recorded
from calibration.core.fields import Part
from calibration.core.numbers import digits_of
from calibration.core.outline import outline
from calibration.core.report import Fact
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.liquid_online.clamp_on_record import ClampOnRecord
from calibration.procedures.liquid_online.record import LiquidRecord

_UPSTREAM, _DOWNSTREAM = 10, 5
# "At least 3 D to 5 D more" behind a pump or a valve: the least of these is what must be met.
_BEHIND_PUMP_OR_VALVE = 3


@dataclass(frozen=True)
class _Length:
    parent: str
    part: Part
    name: str
    required: float
    clause: str

    def describe(self) -> Fact | None:
        """As a certificate prints it; None if it was not recorded."""
        value, node = getattr(self.part, self.name), outline(type(self.part)).children[self.name]
        if value is None:
            return None
        entered = f"{digits_of(value)} {node.declared.unit}"
        if not self.is_short:
            return Fact(label=node.label, value=entered)
        text = Text(
            "{entered}, {short:g} {unit} short of the {required:g} {unit} required",
            "{entered}，比要求的 {required:g} {unit} 短 {short:g} {unit}",
        ).format(
            entered=entered,
            short=self.required - value,
            required=self.required,
            unit=node.declared.unit,
        )
        return Fact(label=node.label, value=text)

    @property
    def is_short(self) -> bool:
        value = getattr(self.part, self.name)
        return value is not None and value < self.required


def check_straight_lengths(record: LiquidRecord, sheet: Worksheet) -> None:
    for length in _lengths(record):
        recorded(sheet, length.parent, length.part, length.name, length.clause)
        if length.is_short and (fact := length.describe()):
            text = Text("{label}: {value}.", "{label}为 {value}。")
            sheet.deviation(
                "straight-length-short",
                f"{length.parent}.{length.name}",
                length.clause,
                text.format(label=fact.label, value=fact.value),
            )


def straight_length_facts(record: LiquidRecord) -> list[Fact]:
    return [fact for length in _lengths(record) if (fact := length.describe())]


def _lengths(record: LiquidRecord) -> list[_Length]:
    lengths, site = [], record.installation
    for name, usual in (("upstream_dn", _UPSTREAM), ("downstream_dn", _DOWNSTREAM)):
        by_manual = getattr(site, f"required_{name}")
        required = usual if by_manual is None else by_manual
        lengths.append(_Length("installation", site, name, required, "6.2.2"))
    if isinstance(record, ClampOnRecord):
        transducers = record.transducers
        upstream = _UPSTREAM + (_BEHIND_PUMP_OR_VALVE if transducers.pump_or_valve_upstream else 0)
        for name, required in (("upstream_d", upstream), ("downstream_d", _DOWNSTREAM)):
            lengths.append(_Length("transducers", transducers, name, required, "7.2.2.1.3"))
    return lengths

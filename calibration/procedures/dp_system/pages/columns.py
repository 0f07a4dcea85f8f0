"""Columns that the plan and the record share."""

from calibration.core.outline import outline
from calibration.core.report import Column, column
from calibration.core.text import Text
from calibration.procedures.dp_system.record.points import ItemizedPoint

_SIGNALS = {
    "dp_low": Text("Low-range Δp signal", "低量程差压信号"),
    "dp": Text("Δp signal", "差压信号"),
    "temperature": Text("Temperature signal", "温度信号"),
    "pressure": Text("Pressure signal", "压力信号"),
    "density_kg": Text("Density", "密度"),
}


def signal_column(field: str) -> Column:
    unit = outline(ItemizedPoint).children[field].declared.unit
    return Column(label=_SIGNALS[field.rpartition("_")[0]], unit=unit)


def quarter_columns() -> list[Column]:
    names = ("0.25 A_max", "0.5 A_max", "0.75 A_max", "A_max")
    return [column("Zero", "零点"), *(column(name, name) for name in names)]

"""A small declaration with one field of each kind."""

import datetime
from typing import Literal

from calibration.core.accuracy import Accuracy
from calibration.core.fields import Part, declare
from calibration.core.numbers import Count, Positive
from calibration.core.text import Text


class Row(Part):
    flow: Positive = declare("Flow", "流量", "m³/h", limits={"le": 100})


class Sample(Part):
    rows: list[Row] = declare(
        "Rows", "各行", item=Text("Row", "行"), limits={"min_length": 1, "max_length": 3}
    )
    pulses: Count | None = declare("Pulses", "脉冲数", default=None)
    serial: str | None = declare("Serial", "编号", default=None)
    sealed: bool | None = declare("Sealed", "封印", default=None)
    day: datetime.date | None = declare("Day", "日期", default=None)
    basis: Literal["actual", "standard"] = declare(
        "Basis", "状态", default="actual", choices={"actual": Text("Actual", "工况")}
    )
    gauge: Accuracy | None = declare("Gauge", "量具", default=None)

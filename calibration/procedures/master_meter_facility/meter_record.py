"""The master meters in a facility's record (clause 6.2.3), and the sets that they run in."""

import datetime
from typing import Any, Literal, Self

from pydantic import model_validator

from calibration.core.fields import Part, declare
from calibration.core.numbers import Count, Number, Positive
from calibration.core.text import Text
from calibration.core.validation import refuse

_ON_A_CURVE = ("master_meters.*.use", ("curve",))
READING = Text("Reading", "测量")


def optional(en: str, zh: str, unit: str = "", **details: Any) -> Any:
    return declare(en, zh, unit, default=None, **details)


class ExcludedReading(Part):
    value: Number = declare("Value", "测得值")
    reason: str = declare("Reason for excluding", "剔除原因", limits={"min_length": 1})


class Point(Part):
    flow_m3h: Positive = declare(
        "Flow",
        "流量点",
        "m³/h",
        also_called=("检定点", "指示流量"),
        help=Text("The mean flow that the master meter shows.", "标准流量计的指示流量平均值。"),
    )
    k_factors_per_m3: list[Positive] | None = optional(
        "K-factor",
        "仪表系数",
        "1/m³",
        item=READING,
        rows=6,
        limits={"min_length": 1, "max_length": 100},
        when=("master_meters.*.output", ("k-factor",)),
    )
    corrections_m3h: list[Number] | None = optional(
        "Flow correction",
        "流量修正值",
        "m³/h",
        item=READING,
        rows=6,
        limits={"min_length": 1, "max_length": 100},
        when=("master_meters.*.output", ("correction",)),
        help=Text("Reference flow minus indicated flow.", "标准流量减指示流量。"),
        near=[("flow_m3h", -0.1, 0.1)],
    )
    excluded_readings: list[ExcludedReading] | None = optional(
        "Excluded readings",
        "剔除的测得值",
        item=Text("Excluded reading", "剔除的测得值"),
        limits={"max_length": 100},
        help=Text(
            "A reading moved here stays in the record and leaves the calculation.",
            "移到此处的测得值保留在记录中，但不参与计算。",
        ),
    )

    @property
    def readings(self) -> list[float]:
        return self.k_factors_per_m3 or self.corrections_m3h or []


class MasterMeter(Part):
    serial: str = declare("Serial number", "编号", kept=True, limits={"min_length": 1})
    model: str | None = optional("Type and model", "名称型号", kept=True)
    use: Literal["fixed-points", "curve"] = declare(
        "Use",
        "使用方式",
        kept=True,
        choices={
            "fixed-points": Text("At fixed points", "定点使用"),
            "curve": Text("On a fitted curve", "非定点使用"),
        },
    )
    output: Literal["k-factor", "correction"] = declare(
        "Result given as",
        "结果形式",
        kept=True,
        choices={
            "k-factor": Text("K-factor", "仪表系数"),
            "correction": Text("Flow correction", "流量修正值"),
        },
    )
    degree: Count | None = optional(
        "Degree of the polynomial", "拟合多项式次数", limits={"le": 6}, when=_ON_A_CURVE, kept=True
    )
    usual_flow_m3h: Positive | None = optional(
        "Usual flow", "常用流量", "m³/h", when=_ON_A_CURVE, kept=True
    )
    regulation_points: Count | None = optional(
        "Points in this meter type's regulation",
        "同类流量计规程的检定点数",
        when=_ON_A_CURVE,
        kept=True,
        help=Text("A curve needs more points than that.", "非定点使用时，检定点应多于此数。"),
    )
    claimed_uncertainty_percent: Positive | None = optional(
        "Claimed U (k = 2)", "标称扩展不确定度（k = 2）", "%", kept=True, plausible=(0.02, 2.5)
    )
    interval_months: Count | None = optional(
        "Verification interval in months",
        "检定周期（月）",
        limits={"gt": 0, "le": 120},
        kept=True,
        help=Text(
            "For a meter verified in this job. Otherwise give its date.",
            "本次一并检定时填写；否则填写其有效期。",
        ),
    )
    valid_until: datetime.date | None = optional("Valid until", "有效期至")
    points: list[Point] = declare(
        "Points",
        "检定点",
        item=Text("Point", "检定点"),
        rows=1,
        limits={"min_length": 1, "max_length": 100},
    )

    @property
    def readings_field(self) -> str:
        return "k_factors_per_m3" if self.output == "k-factor" else "corrections_m3h"

    @model_validator(mode="after")
    def _complete_for_its_use(self) -> Self:
        for name in ("degree", "usual_flow_m3h"):
            if self.use == "curve" and getattr(self, name) is None:
                refuse("A meter used on a curve needs this.", "非定点使用时此项必填。", name)
        for index, point in enumerate(self.points):
            path = f"points.{index}.{self.readings_field}"
            if getattr(point, self.readings_field) is None:
                refuse("This meter's readings belong here.", "应在此填写测得值。", path)
            if point.k_factors_per_m3 and point.corrections_m3h:
                refuse(
                    "Give K-factors or corrections, not both.",
                    "仪表系数和流量修正值只能填写一种。",
                    path,
                )
        return self


def declare_master_meters(rows: int) -> Any:
    return declare(
        "Master meters",
        "标准流量计",
        item=Text("Master meter", "标准流量计"),
        rows=rows,
        limits={"min_length": 1, "max_length": 40},
    )


class MeterSet(Part):
    serials: list[str] = declare(
        "Meters that run together",
        "同时工作的标准流量计",
        item=Text("Serial number in the set", "组合内流量计编号"),
        rows=2,
        limits={"min_length": 1, "max_length": 40},
    )


def declare_meter_sets() -> Any:
    return optional(
        "Sets of master meters in use",
        "实际使用的标准流量计组合",
        item=Text("Set", "组合"),
        limits={"max_length": 500},
        kept=True,
        help=Text(
            "List a meter that runs alone as a set too. Leave empty if any can run together.",
            "单台使用也列为一个组合；各标准流量计可任意并联时留空。",
        ),
    )

"""What the three record forms of appendix B have in common."""

from typing import Any, Literal, Self

from pydantic import ValidationError, model_validator

from calibration.core.fields import Measures, Part, StandardUse, declare
from calibration.core.findings import RecordError
from calibration.core.numbers import NonNegative, Number, Positive
from calibration.core.record import Record, Run
from calibration.core.text import Text
from calibration.core.validation import refuse
from calibration.procedures.liquid_online.units import (
    UNIT_LABELS,
    FlowUnit,
    TotalUnit,
    by_mass,
    per_cubic_metre,
)

FLOW = "meter.flow_unit"
TOTAL = "meter.total_unit"
MeterType = Literal[
    "electromagnetic",
    "ultrasonic",
    "turbine",
    "vortex",
    "swirl",
    "differential-pressure",
    "positive-displacement",
    "coriolis",
]
_TYPES = {
    "electromagnetic": Text("Electromagnetic", "电磁流量计"),
    "ultrasonic": Text("Ultrasonic", "超声流量计"),
    "turbine": Text("Turbine", "涡轮流量计"),
    "vortex": Text("Vortex", "涡街流量计"),
    "swirl": Text("Swirl (vortex precession)", "旋进旋涡流量计"),
    "differential-pressure": Text("Differential pressure", "差压式流量计"),
    "positive-displacement": Text("Positive displacement", "液体容积式流量计"),
    "coriolis": Text("Coriolis mass", "科里奥利质量流量计"),
}
MASS_NEEDS = Text("A meter that shows mass requires this.", "流量计显示质量时，此项必填。")
IN_PLACE_OF_ENDS = Text(
    "What passed in this run. Leave empty if the start and end are given.",
    "该次测量的累积量；已填写初值和终值时可留空。",
)
_START, _END = ("初值", "初始累积流量"), ("终值", "终止累积流量")
_FOR_MASS = Text("Only for a meter that shows mass.", "仅用于显示质量的流量计。")
_AS_FOUND = Text("Leave empty if the adjustment did not change it.", "调整前后相同时留空。")
_BY_MANUAL = Text(
    "From the manual of the meter or its flow conditioner. Empty means 10 upstream, 5 downstream.",
    "按流量计或流动调整器的说明书填写；留空时上游取 10，下游取 5。",
)


def declare_points(rows: int = 0) -> Any:
    limits = {"min_length": 1, "max_length": 50}
    return declare("Points", "校准点", item=Text("Point", "校准点"), rows=rows, limits=limits)


def declare_runs(rows: int) -> Any:
    limits = {"min_length": 1, "max_length": 200}
    return declare("Runs", "测量", item=Text("Run", "测量"), rows=rows, limits=limits)


def declare_density() -> Any:
    return declare(
        "Density of the liquid",
        "介质密度测量",
        "kg/m³",
        default=None,
        help=_FOR_MASS,
        standard=StandardUse((Measures.DENSITY,), ("density_kg_m3",)),
    )


def _kept(en: str, zh: str, unit: str = "", **details: Any) -> Any:
    """An optional field that describes the instrument."""
    return declare(en, zh, unit, default=None, kept=True, **details)


class Meter(Part):
    type: MeterType = declare("Type of meter", "器具种类", choices=_TYPES, kept=True)
    accuracy_class: Positive | None = _kept("Accuracy class", "准确度等级", plausible=(0.05, 5))
    nominal_diameter_mm: Positive | None = _kept(
        "Nominal diameter", "公称通径", "mm", plausible=(1, 4000)
    )
    bore_mm: Positive | None = _kept(
        "Bore of the meter", "流量计测量管内径", "mm", near=[("nominal_diameter_mm", 0.4, 1.4)]
    )
    flow_unit: FlowUnit = declare(
        "Unit of flow", "瞬时流量单位", choices=UNIT_LABELS, start="m3/h", kept=True
    )
    q_min: Positive | None = _kept("Minimum flow", "最小流量", unit_from=FLOW)
    usual_flow: Positive | None = _kept("Usual flow", "常用流量", unit_from=FLOW)
    q_max: Positive = declare("Full-scale flow", "满量程流量", unit_from=FLOW, kept=True)

    @model_validator(mode="after")
    def _within_full_scale(self) -> Self:
        if (self.q_min or 0) >= self.q_max:
            refuse("This must be below the full-scale flow.", "应小于满量程流量。", "q_min")
        if (self.usual_flow or 0) > self.q_max:
            refuse(
                "This must not exceed the full-scale flow.", "应不大于满量程流量。", "usual_flow"
            )
        return self


class TotalisingMeter(Meter):
    total_unit: TotalUnit = declare(
        "Unit of the total", "累积流量单位", choices=UNIT_LABELS, start="m3", kept=True
    )
    resolution: Positive = declare(
        "Resolution of the total",
        "累积流量最小读数",
        unit_from=TOTAL,
        kept=True,
        resolves=[f"points.*.runs.*.meter_{name}" for name in ("start", "end", "total")],
    )
    rolls_over_at: Positive | None = _kept(
        "The total rolls over at",
        "累积流量翻转值",
        unit_from=TOTAL,
        help=Text(
            "100000 for a counter that goes from 99999.9 to 0.",
            "计数器由 99999.9 回到 0 时，填 100000。",
        ),
    )


class FlowShowingMeter(Meter):
    # Not kept, because the other two methods mean the total's resolution by this name.
    resolution: Positive = declare(
        "Resolution of the flow",
        "瞬时流量分辨力",
        unit_from=FLOW,
        resolves=["points.*.runs.*.meter_flow"],
    )
    total_unit: TotalUnit | None = _kept("Unit of the total", "累积流量单位", choices=UNIT_LABELS)
    total_resolution: Positive | None = _kept(
        "Resolution of the total",
        "累积流量最小读数",
        unit_from=TOTAL,
        help=Text(
            "This method is for totals whose last digit takes 2 min or more to change.",
            "累积流量末位变化一个单位需 2 min 以上时，方可采用瞬时流量法。",
        ),
    )

    @model_validator(mode="after")
    def _total_has_a_unit(self) -> Self:
        if self.total_resolution and not self.total_unit:
            refuse("The total's resolution needs this.", "请选择累积流量单位。", "total_unit")
        return self


class Installation(Part):
    upstream_dn: NonNegative | None = declare(
        "Straight length upstream of the meter", "流量计上游直管段", "DN", default=None
    )
    downstream_dn: NonNegative | None = declare(
        "Straight length downstream of the meter", "流量计下游直管段", "DN", default=None
    )
    required_upstream_dn: NonNegative | None = declare(
        "Required upstream", "说明书要求的上游直管段", "DN", default=None, help=_BY_MANUAL
    )
    required_downstream_dn: NonNegative | None = declare(
        "Required downstream", "说明书要求的下游直管段", "DN", default=None, help=_BY_MANUAL
    )


class Checks(Part):
    appearance: bool | None = declare(
        "The meter is intact, working and earthed",
        "流量计外观完好、工作正常、接地良好",
        default=None,
    )
    full_pipe: bool | None = declare(
        "The pipe is full, with no gas or swirl", "液体满管、不夹气、无旋涡", default=None
    )
    undisturbed: bool | None = declare(
        "No effect of stress, vibration or magnetic fields",
        "无安装应力、机械振动和外界磁场影响",
        default=None,
    )


def declare_meter_total() -> Any:
    return declare(
        "Meter total",
        "流量计累积量",
        unit_from=TOTAL,
        default=None,
        help=IN_PLACE_OF_ENDS,
        also_called=("差值", "流量计差值", "流量计示值", "被校表示值", "Meter volume"),
    )


class TotalRun(Run):
    """Each method adds `meter_total` last, out of the way of those who type the ends."""

    meter_start: NonNegative | None = declare(
        "Meter start", "流量计初值", unit_from=TOTAL, default=None, also_called=_START, varies=True
    )
    meter_end: NonNegative | None = declare(
        "Meter end", "流量计终值", unit_from=TOTAL, default=None, also_called=_END, varies=True
    )

    def counter(self, whose: str) -> tuple[float | None, float | None, float | None]:
        """The start, end and total of the "meter" or the "reference"."""
        start, end, total = (getattr(self, f"{whose}_{name}") for name in ("start", "end", "total"))
        return start, end, total

    @model_validator(mode="after")
    def _ends_or_total(self) -> Self:
        absent: list[Any] = [
            {"type": "missing", "loc": (name,), "input": None}
            for name, value in self
            if value is None
            and name.endswith(("_start", "_end"))
            and self.counter(name.partition("_")[0])[2] is None
        ]
        if absent:
            raise ValidationError.from_exception_data("Run", absent)
        return self


class Point(Part):
    nominal_flow: Positive = declare(
        "Nominal flow",
        "校准流量",
        unit_from=FLOW,
        also_called=("Calibration point", "校准点", "流量点"),
    )


class AsFound(Part):
    meter_factor: Positive | None = declare(
        "Meter factor", "仪表系数", default=None, help=_AS_FOUND
    )
    zero_flow: Number | None = declare(
        "Flow shown at zero", "零点流量示值", unit_from=FLOW, default=None, help=_AS_FOUND
    )


class LiquidRecord(Record):
    meter: Meter = declare("Meter", "被校流量计")
    meter_factor: Positive | None = declare(
        "Meter factor",
        "仪表系数",
        default=None,
        help=Text("As set in the meter; it is only printed.", "流量计内的设定值，仅用于打印。"),
        own=True,
    )
    medium: str | None = declare("Liquid", "校准介质", default=None, kept=True)
    density_kg_m3: Positive | None = declare(
        "Density", "介质密度", "kg/m³", default=None, help=_FOR_MASS
    )
    zero_flow: Number | None = declare(
        "Flow shown at zero",
        "零点流量示值",
        unit_from=FLOW,
        default=None,
        near=[("meter.q_max", -0.05, 0.05)],
        own=True,
    )
    zero_method: Literal["stopped", "dynamic"] | None = declare(
        "Zero checked",
        "零点检查方式",
        default=None,
        choices={
            "stopped": Text("With the flow stopped", "停流检查"),
            "dynamic": Text("In flow, as the manual says", "按说明书动态检查"),
        },
    )
    installation: Installation = declare(
        "Installation of the meter", "流量计安装条件", default=Installation(), kept=True
    )

    def per_cubic_metre(self, unit: str) -> float:
        """One m³, or m³/h, of this liquid in `unit`."""
        if not by_mass(unit):
            return per_cubic_metre(unit)
        if self.density_kg_m3 is None:
            raise RecordError.at("missing", "density_kg_m3", MASS_NEEDS)
        return per_cubic_metre(unit) * self.density_kg_m3

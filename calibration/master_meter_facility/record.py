"""The record of clause 6.2, with what appendix A prints."""

import datetime
from typing import Any, Literal, Self

from pydantic import model_validator

from calibration.core.accuracy import Accuracy
from calibration.core.fields import MOST_ITEMS, Measures, Part, StandardUse, declare
from calibration.core.numbers import Count, NonNegative, Number, Positive
from calibration.core.record import Record
from calibration.core.text import Text
from calibration.core.validation import refuse

_ON_A_CURVE = ("master_meters.*.use", ("curve",))
_READING = Text("Reading", "测量")
_SERIES = {"min_length": 2, "max_length": MOST_ITEMS}
_ONLY_ABOVE_A_FIFTH = Text(
    "It counts only when above a fifth of U.", "仅当超过装置扩展不确定度的 1/5 时计入。"
)


def _optional(en: str, zh: str, unit: str = "", **details: Any) -> Any:
    return declare(en, zh, unit, default=None, **details)


class _Ranged(Part):
    q_min_m3h: Positive | None = _optional("Minimum flow", "最小流量", "m³/h")
    q_max_m3h: Positive | None = _optional("Maximum flow", "最大流量", "m³/h")

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.q_min_m3h and self.q_max_m3h and self.q_min_m3h >= self.q_max_m3h:
            refuse("This must be below the maximum flow.", "应小于最大流量。", "q_min_m3h")
        return self


class Facility(_Ranged):
    fluid: str | None = _optional("Fluid", "工作介质")
    claimed_uncertainty_percent: Positive | None = _optional(
        "Claimed U (k = 2)", "标称扩展不确定度（k = 2）", "%", plausible=(0.02, 2.5)
    )
    claimed_stability_percent: Positive | None = _optional(
        "Claimed flow stability", "标称流量稳定性", "%"
    )
    needs_timer: bool | None = _optional(
        "Needs a timer",
        "应配计时器",
        help=Text(
            "Yes if it compares a flow rate with a total, either way round.",
            "用瞬时流量计检定累积流量计，或用累积流量计检定瞬时流量计时选“是”。",
        ),
    )


class CalibratingFacility(_Ranged):
    nominal_diameter_mm: Positive | None = _optional("Nominal diameter", "公称通径", "mm")
    accuracy: Accuracy | None = _optional(
        "Flow facility",
        "流量标准装置",
        "m³/h",
        standard=StandardUse((Measures.LIQUID_FLOW, Measures.GAS_FLOW)),
    )


class Inspection(Part):
    controls: bool | None = _optional("The controls work well", "控制设备可操作性良好")
    fluid: bool | None = _optional("Single-phase fluid in steady flow", "流体为单相且流动稳定")
    straight_lengths: bool | None = _optional(
        "The master meters' straight lengths suffice", "标准流量计前后直管段符合要求"
    )
    valve_downstream: bool | None = _optional(
        "The control valve is downstream", "流量调节阀位于试验管路下游"
    )
    temperature_downstream: bool | None = _optional(
        "Temperature is measured downstream of the meter", "温度测量位置在流量计下游"
    )
    pressure_upstream: bool | None = _optional(
        "Pressure is measured upstream of the meter", "压力测量位置在流量计上游"
    )
    pipe_full: bool | None = _optional("The fluid fills the pipe", "流体充满管路")
    leak_tight: bool | None = _optional(
        "No joint leaks at working pressure", "工作压力下各连接处无泄漏"
    )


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
    k_factors_per_m3: list[Positive] | None = _optional(
        "K-factor",
        "仪表系数",
        "1/m³",
        item=_READING,
        rows=6,
        limits={"min_length": 1, "max_length": 100},
        when=("master_meters.*.output", ("k-factor",)),
    )
    corrections_m3h: list[Number] | None = _optional(
        "Flow correction",
        "流量修正值",
        "m³/h",
        item=_READING,
        rows=6,
        limits={"min_length": 1, "max_length": 100},
        when=("master_meters.*.output", ("correction",)),
        help=Text("Reference flow minus indicated flow.", "标准流量减指示流量。"),
        near=[("flow_m3h", -0.1, 0.1)],
    )
    excluded_readings: list[ExcludedReading] | None = _optional(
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
    model: str | None = _optional("Type and model", "名称型号", kept=True)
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
    degree: Count | None = _optional(
        "Degree of the polynomial", "拟合多项式次数", limits={"le": 6}, when=_ON_A_CURVE, kept=True
    )
    usual_flow_m3h: Positive | None = _optional(
        "Usual flow", "常用流量", "m³/h", when=_ON_A_CURVE, kept=True
    )
    regulation_points: Count | None = _optional(
        "Points in this meter type's regulation",
        "同类流量计规程的检定点数",
        when=_ON_A_CURVE,
        kept=True,
        help=Text("A curve needs more points than that.", "非定点使用时，检定点应多于此数。"),
    )
    claimed_uncertainty_percent: Positive | None = _optional(
        "Claimed U (k = 2)", "标称扩展不确定度（k = 2）", "%", kept=True, plausible=(0.02, 2.5)
    )
    interval_months: Count | None = _optional(
        "Verification interval in months",
        "检定周期（月）",
        limits={"gt": 0, "le": 120},
        kept=True,
        help=Text(
            "For a meter verified in this job. Otherwise give its date.",
            "本次一并检定时填写；否则填写其有效期。",
        ),
    )
    valid_until: datetime.date | None = _optional("Valid until", "有效期至")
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


class Timer(Part):
    reference: Accuracy | None = _optional(
        "Reference timer",
        "标准计时器",
        "s",
        standard=StandardUse((Measures.TIME,), ("timer.reference_intervals_s.*",)),
    )
    oscillator_output: bool | None = _optional(
        "The timer has an oscillator output", "计时器有晶振信号输出口"
    )
    resolution_s: Positive = declare("Resolution", "最小读数", "s", kept=True)
    nominal_frequency_hz: Positive = declare("Nominal frequency", "标准频率值", "Hz", kept=True)
    frequencies_hz: list[Positive] = declare(
        "Oscillator frequency",
        "晶振频率",
        "Hz",
        item=_READING,
        rows=8,
        limits=_SERIES,
        help=Text("Hourly, after warming up for an hour.", "预热 1 h 后每隔 1 h 读一次。"),
        near=[("nominal_frequency_hz", 0.99, 1.01)],
    )
    shortest_time_s: Positive = declare("Shortest measuring time", "最短测量时间", "s", kept=True)
    intervals_s: list[Positive] = declare(
        "Timer reading",
        "计时器值",
        "s",
        item=_READING,
        rows=10,
        limits=_SERIES,
        near=[("shortest_time_s", 0.5, 2)],
    )
    reference_intervals_s: list[Positive] = declare(
        "Reference timer reading", "标准计时器值", "s", item=_READING, rows=10, limits=_SERIES
    )

    @model_validator(mode="after")
    def _paired(self) -> Self:
        own, reference = len(self.intervals_s), len(self.reference_intervals_s)
        if own != reference:
            refuse(
                f"The timer has {own} readings and the reference {reference}; they come in pairs.",
                f"计时器值有 {own} 个，标准计时器值有 {reference} 个，二者应一一对应。",
                "reference_intervals_s",
            )
        return self


class Components(Part):
    """Relative standard uncertainties of the flow."""

    calibrating_facility: Positive | None = _optional(
        "Facility that verified the master meters",
        "检定标准流量计的装置",
        "%",
        help=Text("Leave empty to take it from the chosen standard.", "留空则取自所选标准装置。"),
        plausible=(0.004, 0.5),
    )
    companion_instrument: NonNegative | None = _optional(
        "Companion instruments",
        "配套仪表",
        "%",
        help=Text("0 if they were verified with the meters.", "与标准流量计一起检定时填 0。"),
    )
    fluid_conditions: NonNegative | None = _optional(
        "Different fluid conditions",
        "流体条件不同",
        "%",
        help=Text("0 if verified under the conditions of use.", "在使用条件下检定时填 0。"),
    )
    data_acquisition: NonNegative | None = _optional(
        "Data acquisition and processing", "数据采集、处理及通讯", "%", help=_ONLY_ABOVE_A_FIFTH
    )
    temperature: NonNegative | None = _optional(
        "Temperature measurement", "温度测量", "%", help=_ONLY_ABOVE_A_FIFTH
    )
    pressure: NonNegative | None = _optional(
        "Pressure measurement", "压力测量", "%", help=_ONLY_ABOVE_A_FIFTH
    )


class StabilityTest(Part):
    line: str = declare("Line", "管线", limits={"min_length": 1})
    flow: Literal["max", "min"] = declare(
        "Flow",
        "流量",
        choices={"max": Text("Maximum", "最大流量"), "min": Text("Minimum", "最小流量")},
    )
    flow_m3h: Positive | None = _optional("Flow of the test", "试验流量", "m³/h")
    method: Literal["within", "between"] = declare(
        "Method",
        "方法",
        choices={
            "within": Text("Within a run", "累积时间内"),
            "between": Text("Between runs", "累积时间之间"),
        },
    )
    samples_per_reading: Count | None = _optional(
        "Flow rates averaged in each reading",
        "每次平均的瞬时流量个数",
        when=("stability.*.method", ("between",)),
        help=Text("Where the master meter shows a flow rate.", "标准表为瞬时流量计时填写。"),
    )
    readings: list[Positive] = declare(
        "Readings",
        "流量信号",
        item=_READING,
        rows=10,
        limits=_SERIES,
        help=Text(
            "Any signal proportional to flow, in the order recorded.",
            "与流量成正比的信号，按记录顺序填写。",
        ),
    )


def _master_meters(rows: int) -> Any:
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


def _meter_sets() -> Any:
    return _optional(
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


class BeforeAdjustment(Part):
    master_meters: list[MasterMeter] = _master_meters(rows=0)
    meter_sets: list[MeterSet] | None = _meter_sets()


class FacilityRecord(Record):
    facility: Facility = declare("Facility", "被检装置", default=Facility(), kept=True)
    calibrating_facility: CalibratingFacility = declare(
        "Facility that verified the master meters",
        "检定标准表的流量标准装置",
        default=CalibratingFacility(),
    )
    inspection: Inspection = declare(
        "General and leak inspection", "一般检查和密封性试验", default=Inspection()
    )
    master_meters: list[MasterMeter] = _master_meters(rows=1)
    meter_sets: list[MeterSet] | None = _meter_sets()
    timer: Timer | None = _optional("Timer", "计时器")
    components_percent: Components = declare(
        "Other relative standard uncertainties", "其他相对标准不确定度分量", default=Components()
    )
    stability: list[StabilityTest] | None = _optional(
        "Flow stability",
        "流量稳定性",
        item=Text("Stability test", "稳定性试验"),
        rows=2,
        limits={"max_length": 100},
    )
    valid_until: datetime.date | None = _optional(
        "Valid until",
        "有效期至",
        help=Text(
            "Only to end the validity before the master meters' does.",
            "仅在有效期需早于标准流量计的有效期时填写。",
        ),
    )
    before_adjustment: BeforeAdjustment | None = _optional("Before adjustment", "调整前")

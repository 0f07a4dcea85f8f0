"""The two record forms of the standard-meter method (appendix B)."""

from typing import Any, Literal, Self

from pydantic import model_validator

from calibration.core.accuracy import Accuracy
from calibration.core.fields import Measures, Part, StandardUse, declare
from calibration.core.numbers import NonNegative, Number, Positive
from calibration.core.record import Run
from calibration.core.text import Text
from calibration.core.validation import refuse
from calibration.procedures.liquid_online import record as common
from calibration.procedures.liquid_online.units import (
    UNIT_LABELS,
    VolumeFlowUnit,
    VolumeUnit,
    by_mass,
)

_REFERENCE = "reference_unit"


def _lengths(en: str, zh: str, item: Text, **details: Any) -> Any:
    limits = {"min_length": 1, "max_length": 100}
    return declare(en, zh, "mm", item=item, rows=3, limits=limits, **details)


def _clamp_on_meter(*readings: str) -> Any:
    paths = tuple(f"points.*.runs.*.{name}" for name in readings)
    return declare(
        "Clamp-on meter",
        "外夹式超声流量计",
        "m/s",
        standard=StandardUse((Measures.LIQUID_FLOW,), paths),
        plausible_percent=(0.1, 2),
    )


def _reference_unit(start: str, meters_own: str) -> Any:
    return declare(
        "Unit of the clamp-on meter",
        "标准表单位",
        default=None,
        choices=UNIT_LABELS,
        start=start,
        unit_from=meters_own,
    )


class Pipe(Part):
    material: str | None = declare("Pipe material", "管道材质", default=None, kept=True)
    outer_diameters_mm: list[Positive] | None = _lengths(
        "Outer diameters", "管道外直径", Text("Outer diameter", "外直径"), default=None
    )
    circumferences_mm: list[Positive] | None = _lengths(
        "Circumferences",
        "管道外周长",
        Text("Circumference", "外周长"),
        default=None,
        help=Text("From a steel tape, in place of diameters.", "用钢卷尺测量时填写，代替外直径。"),
    )
    wall_thicknesses_mm: list[Positive] = _lengths(
        "Wall thicknesses", "管道壁厚", Text("Wall thickness", "壁厚")
    )
    lining_material: str | None = declare("Lining material", "衬里材料", default=None, kept=True)
    lining_thickness_mm: NonNegative | None = declare(
        "Lining thickness", "衬里厚度", "mm", default=None, kept=True, plausible=(0, 30)
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.outer_diameters_mm is None) == (self.circumferences_mm is None):
            refuse(
                "Give either outer diameters or circumferences.",
                "管道外直径和外周长应填写其中一种。",
                "outer_diameters_mm",
            )
        if self.lining_material and self.lining_thickness_mm is None:
            refuse(
                "A lining needs its thickness. With no lining, leave the material empty.",
                "有衬里时须填写厚度；无衬里时，衬里材料请留空。",
                "lining_thickness_mm",
            )
        return self

    @property
    def girths(self) -> tuple[str, list[float]]:
        """The name and the readings of whichever was measured around the pipe."""
        if self.circumferences_mm:
            return "circumferences_mm", self.circumferences_mm
        return "outer_diameters_mm", self.outer_diameters_mm or []


class Transducers(Part):
    mounting: Literal["Z", "V", "X", "W", "N"] | None = declare(
        "Mounting",
        "安装方式",
        default=None,
        choices={path: Text(f"{path} path", f"{path} 法") for path in "ZVXWN"},
    )
    spacing_mm: Number | None = declare("Transducer spacing", "换能器安装距离", "mm", default=None)
    upstream_d: NonNegative | None = declare(
        "Straight length upstream of the transducers", "换能器上游直管段", "D", default=None
    )
    downstream_d: NonNegative | None = declare(
        "Straight length downstream of the transducers", "换能器下游直管段", "D", default=None
    )
    pump_or_valve_upstream: bool | None = declare(
        "A pump or valve lies upstream", "上游有泵、阀门等阻力件", default=None
    )
    exposed_length_mm: Positive | None = declare(
        "Length of bare pipe", "裸露直管段长度", "mm", default=None
    )


class ClampOnChecks(common.Checks):
    signal: bool | None = declare(
        "The clamp-on meter's signal is within its limits",
        "标准表信号参数在允许范围内",
        default=None,
    )


class CumulativeChecks(ClampOnChecks):
    timer_resolution_s: Positive | None = declare(
        "Resolution of the stopwatch", "秒表分辨力", "s", default=None
    )
    synchronised_by: Literal["voice", "device"] | None = declare(
        "Readings synchronised by",
        "读数同步方式",
        default=None,
        choices={
            "voice": Text("A spoken command", "同步口令"),
            "device": Text("Linked cameras or a signal", "同步相机或信号"),
        },
    )


class ClampOnEquipment(Part):
    reference_meter: Accuracy = _clamp_on_meter("reference_flow")
    diameter: Accuracy = declare(
        "π tape or steel tape",
        "π 尺或钢卷尺",
        "mm",
        standard=StandardUse(
            (Measures.LENGTH,), ("pipe.outer_diameters_mm.*", "pipe.circumferences_mm.*")
        ),
        plausible=(0.012, 5),
    )
    thickness: Accuracy = declare(
        "Thickness gauge",
        "测厚仪",
        "mm",
        standard=StandardUse((Measures.LENGTH,), ("pipe.wall_thicknesses_mm.*",)),
        plausible=(0.012, 1),
    )
    synchronisation: Accuracy = declare(
        "Synchronisation of the readings",
        "读数同步",
        unit_from=common.FLOW,
        help=Text(
            "How far the flow may change between the two readings, best in percent.",
            "两表读数时间差内流量的可能变化，宜以百分数表示。",
        ),
        plausible_percent=(0.008, 1),
    )
    lining: Accuracy | None = declare(
        "Lining thickness",
        "衬里厚度",
        "mm",
        default=None,
        help=Text("How well it is known, if there is a lining.", "有衬里时，填写其厚度的误差限。"),
    )
    density: Accuracy | None = common.declare_density()


class CumulativeEquipment(ClampOnEquipment):
    reference_meter: Accuracy = _clamp_on_meter(
        "reference_start", "reference_end", "reference_total"
    )
    synchronisation: Accuracy = declare(
        "Synchronisation of the readings",
        "读数同步",
        "s",
        start={"mpe": "0.4"},
        help=Text(
            "At least ±0.4 s when two people read on a spoken command.",
            "两人按口令同时读数时，区间半宽不小于 0.4 s。",
        ),
        plausible=(0.001, 3),
    )
    timer: Accuracy = declare(
        "Stopwatch", "秒表", "s", standard=StandardUse((Measures.TIME,)), plausible=(0, 0.9)
    )


class CumulativeRun(common.TotalRun):
    reference_start: Number | None = declare(
        "Reference start", "标准表初值", unit_from=_REFERENCE, default=None, varies=True
    )
    reference_end: Number | None = declare(
        "Reference end", "标准表终值", unit_from=_REFERENCE, default=None, varies=True
    )
    duration_s: Positive = declare("Duration", "累积时间", "s", also_called=("时间", "Time"))
    meter_total: NonNegative | None = common.declare_meter_total()
    reference_total: NonNegative | None = declare(
        "Reference total",
        "标准表累积量",
        unit_from=_REFERENCE,
        default=None,
        help=common.IN_PLACE_OF_ENDS,
        also_called=("实际值", "标准值", "标准表差值", "标准表示值", "Reference volume"),
    )


class InstantaneousRun(Run):
    meter_flow: NonNegative = declare("Meter flow", "流量计示值", unit_from=common.FLOW)
    reference_flow: NonNegative = declare(
        "Reference flow", "标准表示值", unit_from=_REFERENCE, also_called=("实际流量", "标准流量")
    )


class ClampOnPoint(common.Point):
    settling_min: NonNegative | None = declare("Settling time", "稳定时间", "min", default=None)
    lowest_flow: Positive | None = declare(
        "Lowest reference flow in 1 min", "1 min 内标准表最小流量", default=None
    )
    highest_flow: Positive | None = declare(
        "Highest reference flow in 1 min",
        "1 min 内标准表最大流量",
        default=None,
        help=Text("In the same unit as the lowest.", "单位与最小流量相同。"),
    )

    @model_validator(mode="after")
    def _extremes_in_order(self) -> Self:
        if self.lowest_flow and self.highest_flow and self.highest_flow < self.lowest_flow:
            refuse("This must not be below the lowest.", "应不小于最小流量。", "highest_flow")
        return self


class CumulativePoint(ClampOnPoint):
    runs: list[CumulativeRun] = common.declare_runs(3)


class InstantaneousPoint(ClampOnPoint):
    interval_s: Positive | None = declare("Time between readings", "读数间隔", "s", default=None)
    runs: list[InstantaneousRun] = common.declare_runs(10)


class CumulativeAsFound(common.AsFound):
    points: list[CumulativePoint] = common.declare_points()


class InstantaneousAsFound(common.AsFound):
    points: list[InstantaneousPoint] = common.declare_points()


class ClampOnRecord(common.LiquidRecord):
    pipe: Pipe = declare("Pipe", "试验管路")
    transducers: Transducers = declare("Transducers", "换能器安装", default=Transducers())
    equipment: ClampOnEquipment = declare("Standards", "主标准器及配套设备")
    checks: ClampOnChecks = declare("Checks", "校准前检查", default=ClampOnChecks())


class CumulativeRecord(ClampOnRecord):
    meter: common.TotalisingMeter = declare("Meter", "被校流量计")
    equipment: CumulativeEquipment = declare("Standards", "主标准器及配套设备")
    checks: CumulativeChecks = declare("Checks", "校准前检查", default=CumulativeChecks())
    reference_unit: VolumeUnit | None = _reference_unit("m3", common.TOTAL)
    points: list[CumulativePoint] = common.declare_points(rows=1)
    before_adjustment: CumulativeAsFound | None = declare(
        "Before adjustment", "调整前", default=None
    )

    @property
    def unit_of_reference(self) -> str:
        own = self.meter.total_unit
        return self.reference_unit or ("m3" if by_mass(own) else own)


class InstantaneousRecord(ClampOnRecord):
    meter: common.FlowShowingMeter = declare("Meter", "被校流量计")
    reference_unit: VolumeFlowUnit | None = _reference_unit("m3/h", common.FLOW)
    points: list[InstantaneousPoint] = common.declare_points(rows=1)
    before_adjustment: InstantaneousAsFound | None = declare(
        "Before adjustment", "调整前", default=None
    )

    @property
    def unit_of_reference(self) -> str:
        own = self.meter.flow_unit
        return self.reference_unit or ("m3/h" if by_mass(own) else own)

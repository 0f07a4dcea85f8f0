"""The third record form of appendix B, which is the volumetric method's despite its title."""

from typing import Self

from pydantic import model_validator

from calibration.core.accuracy import Accuracy
from calibration.core.fields import Measures, Part, StandardUse, declare
from calibration.core.numbers import Celsius, NonNegative, Number, Positive
from calibration.core.text import Text
from calibration.core.validation import refuse
from calibration.procedures.liquid_online import record as common


class Tank(Part):
    nominal_volume_l: Positive = declare("Nominal volume at 20 °C", "量器标称容积（20 °C）", "L")
    nominal_level_mm: Number = declare("Level at the nominal volume", "标称容积对应液位高度", "mm")
    neck_l_per_mm: Positive = declare("Graduation of the neck", "量器颈分度值", "L/mm")
    neck_scale_mm: list[Number] | None = declare(
        "Ends of the neck's scale",
        "计量颈读数范围",
        "mm",
        default=None,
        limits={"min_length": 2, "max_length": 2},
    )
    expansion_per_c: NonNegative = declare(
        "Cubical expansion coefficient",
        "量器体膨胀系数",
        "1/°C",
        start="0.000050",
        limits={"le": 0.001},
        help=Text("0.000050 for stainless steel.", "不锈钢取 0.000050。"),
        plausible=(0.000025, 0.00008),
    )

    @model_validator(mode="after")
    def _scale_holds_the_nominal_level(self) -> Self:
        scale = self.neck_scale_mm
        if scale and not scale[0] <= self.nominal_level_mm <= scale[1]:
            refuse(
                "The scale must run from below the nominal level to above it.",
                "读数范围应由低到高，且包含标称容积对应的液位高度。",
                "neck_scale_mm",
            )
        return self


class TankEquipment(Part):
    tank: Accuracy = declare(
        "Standard metal tank",
        "标准金属量器",
        "L",
        standard=StandardUse((Measures.VOLUME,), ("tank.nominal_volume_l",)),
    )
    thermometer: Accuracy = declare(
        "Thermometer",
        "温度计",
        "°C",
        standard=StandardUse((Measures.TEMPERATURE,), ("points.*.runs.*.temperature_c",)),
    )
    temperature_spread: Accuracy = declare(
        "Spread of temperature in the tank",
        "量器内温度不均匀",
        "°C",
        help=Text("Estimate it from what was measured.", "根据实际温度测量情况估计。"),
        plausible=(0, 1.5),
    )
    expansion: Accuracy = declare(
        "Expansion coefficient",
        "体膨胀系数",
        "1/°C",
        start={"mpe": "0.000005"},
        plausible=(0, 0.00002),
    )
    density: Accuracy | None = common.declare_density()


class TankChecks(common.Checks):
    levelled: bool | None = declare(
        "The tank is steady, level and earthed", "量器稳固、已调平并接地", default=None
    )
    leak_tight: bool | None = declare(
        "The connections neither leak nor drip", "连接管路无渗漏、滴液", default=None
    )
    wetted: bool | None = declare("The tank was wetted first", "量器内表面已充分润湿", default=None)
    drip_min: NonNegative | None = declare("Dripping time", "滴流等待时间", "min", default=None)
    thermometer_resolution_c: Positive | None = declare(
        "Resolution of the thermometer",
        "温度计分辨力",
        "°C",
        default=None,
        resolves=["points.*.runs.*.temperature_c"],
    )


class TankRun(common.TotalRun):
    level_mm: Number = declare(
        "Level", "液位高度", "mm", also_called=("液位",), varies=True, own=False
    )
    temperature_c: Celsius = declare(
        "Liquid temperature",
        "介质温度",
        "°C",
        also_called=("温度", "Temperature"),
        plausible=(-25, 60),
    )
    duration_s: Positive | None = declare(
        "Duration", "累积时间", "s", default=None, also_called=("时间", "Time")
    )
    meter_total: NonNegative | None = common.declare_meter_total()


class TankPoint(common.Point):
    runs: list[TankRun] = common.declare_runs(3)


class VolumetricAsFound(common.AsFound):
    points: list[TankPoint] = common.declare_points()


class VolumetricRecord(common.LiquidRecord):
    meter: common.TotalisingMeter = declare("Meter", "被校流量计")
    tank: Tank = declare("Tank", "标准金属量器参数")
    equipment: TankEquipment = declare("Standards", "主标准器及配套设备")
    checks: TankChecks = declare("Checks", "校准前检查", default=TankChecks())
    points: list[TankPoint] = common.declare_points(rows=1)
    before_adjustment: VolumetricAsFound | None = declare(
        "Before adjustment", "调整前", default=None
    )

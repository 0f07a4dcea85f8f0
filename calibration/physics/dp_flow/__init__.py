"""Flow through differential-pressure devices by ISO 5167:2003 (GB/T 2624-2006), on arrays too."""

from calibration.physics.dp_flow.devices import DEVICE_TYPES, DeviceType
from calibration.physics.dp_flow.limits import Breach, limits_breached
from calibration.physics.dp_flow.materials import MATERIALS, Expansion
from calibration.physics.dp_flow.regression import CoefficientCurve, fit_coefficient
from calibration.physics.dp_flow.solver import (
    Flow,
    FlowError,
    PrimaryDevice,
    dp_from_flow,
    flow_from_dp,
)

__all__ = [
    "DEVICE_TYPES",
    "MATERIALS",
    "Breach",
    "CoefficientCurve",
    "DeviceType",
    "Expansion",
    "Flow",
    "FlowError",
    "PrimaryDevice",
    "dp_from_flow",
    "fit_coefficient",
    "flow_from_dp",
    "limits_breached",
]

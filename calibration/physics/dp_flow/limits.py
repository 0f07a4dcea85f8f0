"""The limits of use of ISO 5167, outside which its coefficients and uncertainties do not hold."""

import math
from typing import NamedTuple

import numpy as np

from calibration.core.text import Text
from calibration.physics.dp_flow.solver import Flow, PrimaryDevice, Truth
from uncertainty import Numeric

_PIPE, _BORE = (
    Text("Pipe diameter D (mm)", "管道内径 D（mm）"),
    Text("Bore d (mm)", "开孔直径 d（mm）"),
)
_BETA, _REYNOLDS = Text("Diameter ratio β", "直径比 β"), Text("Reynolds number", "雷诺数")
_RATIO = Text("Pressure ratio p2/p1", "压力比 p2/p1")


class Breach(NamedTuple):
    """`where` is True, or for arrays a mask; `value` and `limit` are those of its first place."""

    quantity: Text
    value: float
    limit: float
    where: Truth

    @property
    def text(self) -> Text:
        side = Text("below", "低于") if self.value < self.limit else Text("above", "高于")
        value, limit = (f"{x:.0f}" if x >= 1e4 else f"{x:.5g}" for x in (self.value, self.limit))
        return Text(
            "{quantity} is {value}, {side} the limit of use of {limit}.",
            "{quantity}为 {value}，{side}使用限制 {limit}。",
        ).format(quantity=self.quantity, value=value, side=side, limit=limit)


def limits_breached(device: PrimaryDevice, flow: Flow[Numeric]) -> list[Breach]:
    return size_breaches(device) + flow_breaches(device, flow)


def size_breaches(device: PrimaryDevice) -> list[Breach]:
    """At 20 °C. A device with its own calibrated coefficient may have any size."""
    if device.certified:
        return []
    return [
        *_outside(_PIPE, device.pipe_diameter_mm, *device.type.pipe_limits_mm),
        *_outside(_BORE, device.bore_mm, device.type.smallest_bore_mm, math.inf),
        *_outside(_BETA, device.beta, *device.type.beta_limits),
    ]


def flow_breaches(device: PrimaryDevice, flow: Flow[Numeric]) -> list[Breach]:
    """A calibrated coefficient holds over the Reynolds numbers of its calibration."""
    low: Numeric
    if device.certified:
        low, high = device.certified.reynolds_range or (0.0, math.inf)
    else:
        low, high = device.type.reynolds_limits(flow.beta, flow.pipe_diameter_mm)
    breaches = _outside(_REYNOLDS, flow.reynolds_number, low, high)
    if flow.state.isentropic_exponent is not None:
        breaches += _outside(_RATIO, flow.pressure_ratio, 0.75, math.inf)
    return breaches


def _outside(quantity: Text, value: Numeric, low: Numeric, high: float) -> list[Breach]:
    breaches = []
    # The margin keeps binary noise on a value that is exactly the limit from counting.
    for limit, where in ((low, value < low * (1 - 1e-12)), (high, value > high * (1 + 1e-12))):
        if where.any() if isinstance(where, np.ndarray) else where:
            first = np.argmax(where)
            pair = (np.broadcast_to(each, np.shape(where)).flat[first] for each in (value, limit))
            breaches.append(Breach(quantity, float(next(pair)), float(next(pair)), where))
    return breaches

"""Straight lengths in multiples of D: ISO 5167-2 and -3 table 3, and ISO 5167-4 table 1."""

from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from calibration.physics.dp_flow.devices import Family

Column = Literal["A", "B", "short"]


class Fitting(StrEnum):
    BEND = "bend"
    TEE = "tee"
    BENDS_IN_PLANE = "bends-in-plane"
    CLOSE_BENDS_IN_PLANE = "close-bends-in-plane"
    BENDS_OUT_OF_PLANE = "bends-out-of-plane"
    CLOSE_BENDS_OUT_OF_PLANE = "close-bends-out-of-plane"
    BEND_45 = "bend-45"
    REDUCER_2D = "reducer-2d"
    REDUCER_3D = "reducer-3d"
    REDUCER_1_33D = "reducer-1.33d"
    EXPANDER_0_5D = "expander-0.5d"
    EXPANDER_0_67D = "expander-0.67d"
    EXPANDER_0_75D = "expander-0.75d"
    FULL_BORE_VALVE = "full-bore-valve"
    GLOBE_VALVE = "globe-valve"
    ABRUPT_REDUCTION = "abrupt-reduction"
    SMALL_POCKET = "small-pocket"
    LARGE_POCKET = "large-pocket"


class Required(NamedTuple):
    """Column A adds no uncertainty; column B adds 0.5 % to U(C)."""

    a: float
    b: float

    def column(self, length: float) -> Column:
        length *= 1 + 1e-12
        return "A" if length >= self.a else "B" if length >= self.b else "short"


_BETAS = {
    Family.ORIFICE: (0.2, 0.4, 0.5, 0.6, 0.67, 0.75),
    Family.NOZZLE: (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8),
    Family.VENTURI_TUBE: (0.3, 0.4, 0.5, 0.6, 0.7, 0.75),
}
_NOZZLE_BEND = "10/6 10/6 10/6 12/6 14/7 14/7 14/7 16/8 18/9 22/11 28/14 36/18 46/23"
_NOZZLE_IN_PLANE = "14/7 14/7 16/8 16/8 18/9 18/9 20/10 22/11 26/13 32/16 36/18 42/21 50/25"
_NOZZLE_OUT_OF_PLANE = (
    "34/17 34/17 34/17 36/18 36/18 38/19 40/20 44/22 48/24 54/27 62/31 70/35 80/40"
)
_VENTURI_BENDS = "8/3 8/3 10/3 10/3 18/3 22/8"
# A/B at each β. A lone number has no column B, and a lone cell holds at every β.
_UPSTREAM = {
    Family.ORIFICE: {
        Fitting.BEND: "6/3 16/3 22/9 42/13 44/20 44/20",
        Fitting.BENDS_IN_PLANE: "10 10 18/10 30/18 44/18 44/18",
        Fitting.CLOSE_BENDS_IN_PLANE: "10 10 22/10 42/18 44/20 44/22",
        Fitting.BENDS_OUT_OF_PLANE: "19/18 44/18 44/18 44/18 44/20 44/20",
        Fitting.CLOSE_BENDS_OUT_OF_PLANE: "34/17 50/25 75/34 65/25 60/18 75/18",
        Fitting.TEE: "3 9/3 19/9 29/18 36/18 44/18",
        Fitting.BEND_45: "7 30/9 30/18 30/18 44/18 44/18",
        Fitting.REDUCER_2D: "5 5 8/5 9/5 12/6 13/8",
        Fitting.EXPANDER_0_5D: "6 12/8 20/9 26/11 28/14 36/18",
        Fitting.FULL_BORE_VALVE: "12/6 12/6 12/6 14/7 18/9 24/12",
        Fitting.ABRUPT_REDUCTION: "30/15",
        Fitting.SMALL_POCKET: "5/3",
        Fitting.LARGE_POCKET: "20/10",
    },
    Family.NOZZLE: {
        Fitting.BEND: _NOZZLE_BEND,
        Fitting.TEE: _NOZZLE_BEND,
        Fitting.BENDS_IN_PLANE: _NOZZLE_IN_PLANE,
        Fitting.CLOSE_BENDS_IN_PLANE: _NOZZLE_IN_PLANE,
        Fitting.BENDS_OUT_OF_PLANE: _NOZZLE_OUT_OF_PLANE,
        Fitting.CLOSE_BENDS_OUT_OF_PLANE: _NOZZLE_OUT_OF_PLANE,
        Fitting.REDUCER_2D: "5 5 5 5 5 5 6/5 8/5 9/5 11/6 14/7 22/11 30/15",
        Fitting.EXPANDER_0_5D: "16/8 16/8 16/8 16/8 16/8 17/9 18/9 20/10 22/11 25/13 30/15 38/19 "
        "54/27",
        Fitting.GLOBE_VALVE: "18/9 18/9 18/9 18/9 20/10 20/10 22/11 24/12 26/13 28/14 32/16 36/18 "
        "44/22",
        Fitting.FULL_BORE_VALVE: "12/6 12/6 12/6 12/6 12/6 12/6 12/6 14/7 14/7 16/8 20/10 24/12 "
        "30/15",
        Fitting.ABRUPT_REDUCTION: "30/15",
        Fitting.SMALL_POCKET: "5/3",
        Fitting.LARGE_POCKET: "20/10",
    },
    Family.VENTURI_TUBE: {
        Fitting.BEND: "8/3 8/3 9/3 10/3 14/3 16/8",
        Fitting.BENDS_IN_PLANE: _VENTURI_BENDS,
        Fitting.CLOSE_BENDS_IN_PLANE: _VENTURI_BENDS,
        Fitting.BENDS_OUT_OF_PLANE: _VENTURI_BENDS,
        Fitting.CLOSE_BENDS_OUT_OF_PLANE: _VENTURI_BENDS,
        Fitting.REDUCER_1_33D: "4",
        Fitting.EXPANDER_0_67D: "4 4 5/4 6/4 7/5 7/6",
        Fitting.REDUCER_3D: "2.5 2.5 5.5/2.5 8.5/2.5 10.5/2.5 11.5/3.5",
        Fitting.EXPANDER_0_75D: "2.5 2.5 2.5 3.5/2.5 5.5/3.5 6.5/4.5",
        Fitting.FULL_BORE_VALVE: "2.5 2.5 3.5/2.5 4.5/2.5 5.5/3.5 5.5/3.5",
        Fitting.SMALL_POCKET: "4",
        Fitting.LARGE_POCKET: "4",
    },
}
_DOWNSTREAM = {
    Family.ORIFICE: "4/2 6/3 6/3 7/3.5 7/3.5 8/4",
    Family.NOZZLE: "4/2 4/2 5/2.5 5/2.5 6/3 6/3 6/3 6/3 7/3.5 7/3.5 7/3.5 8/4 8/4",
}
# Rows that have not been checked against the printed standard.
UNCONFIRMED = {
    (Family.ORIFICE, Fitting.LARGE_POCKET),
    (Family.VENTURI_TUBE, Fitting.SMALL_POCKET),
    (Family.VENTURI_TUBE, Fitting.LARGE_POCKET),
}


def upstream_length(family: Family, fitting: Fitting, beta: float) -> Required | None:
    """Linear in β between the table's columns. None where the table has no such fitting."""
    row = _UPSTREAM[family].get(fitting)
    return None if row is None else _interpolate(family, row, beta)


def downstream_length(family: Family, beta: float) -> Required:
    if family is Family.VENTURI_TUBE:
        return Required(4 * beta, 4 * beta)
    return _interpolate(family, _DOWNSTREAM[family], beta)


def spacing_before(family: Family, fitting: Fitting) -> float | None:
    """The shortest run between `fitting` and the next one towards the device."""
    required = upstream_length(family, fitting, 0.67 if family is Family.ORIFICE else 0.7)
    return None if required is None else required.a / 2


def overall_column(upstream: Column, downstream: Column) -> Column:
    """The standard gives an uncertainty only while at most one side falls back on column B."""
    if upstream == "A" or downstream == "A":
        return downstream if upstream == "A" else upstream
    return "short"


def _interpolate(family: Family, row: str, beta: float) -> Required:
    cells = [[float(each) for each in cell.split("/")] for cell in row.split()]
    betas = _BETAS[family] if len(cells) > 1 else (beta,)
    a, b = (float(np.interp(beta, betas, [cell[side] for cell in cells])) for side in (0, -1))
    return Required(a, b)

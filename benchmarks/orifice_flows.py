"""10⁵ orifice flows at one fluid state, against a loop over fluids."""

import numpy as np
from fluids.flow_meter import differential_pressure_meter_solver

from benchmarks.measuring import Measurement, best_of_each
from calibration.physics.dp_flow import DEVICE_TYPES, PrimaryDevice, flow_from_dp
from calibration.physics.media import State

_COUNT = 100_000
_STEAM = State(1.1, 250.0, 4.745, 1.8e-5, isentropic_exponent=1.3)
_PLATE = PrimaryDevice(DEVICE_TYPES["orifice-corner"], bore_mm=120.0, pipe_diameter_mm=207.0)


def by_fluids(dps_kpa: list[float]) -> list[float]:
    pressure = 1e6 * _STEAM.pressure_mpa
    return [
        differential_pressure_meter_solver(
            D=_PLATE.pipe_diameter_mm / 1000,
            D2=_PLATE.bore_mm / 1000,
            rho=_STEAM.density_kg_m3,
            mu=_STEAM.viscosity_pa_s,
            k=_STEAM.isentropic_exponent,
            P1=pressure,
            P2=pressure - 1000 * dp,
            meter_type="ISO 5167 orifice",
            taps="corner",
        )
        for dp in dps_kpa
    ]


def run() -> list[Measurement]:
    dps = np.random.default_rng(1).uniform(0.5, 100, _COUNT)
    as_floats, flows = dps.tolist(), {}
    ours, peer = best_of_each(
        lambda: flows.update(ours=flow_from_dp(_PLATE, _STEAM, dps).mass_flow_kg_s),
        lambda: flows.update(peer=by_fluids(as_floats)),
        repeats=3,
    )
    difference = float(np.max(np.abs(flows["ours"] / flows["peer"] - 1)))
    work = "10⁵ orifice flows at one state"
    return [
        Measurement.against(work, 1000 * ours, 1000 * peer, "ms", times=50, peer_name="fluids"),
        Measurement.at_most("Their largest relative difference from fluids", difference, 1e-9, ""),
    ]

"""A whole steam record with its ten budgets, against a plain loop over fluids and iapws.

The loop gives the same figures: the planned Δp, the channels' errors, and each point's flow,
error and budget by formula A.1. It validates nothing, checks nothing and rounds nothing. Every
repetition has other pressures and temperatures, so no cache can answer for either side.
"""

import math
from collections.abc import Iterator
from copy import deepcopy
from importlib import resources
from typing import Any

from fluids.flow_meter import (
    ISO_5167_ORIFICE,
    differential_pressure_meter_C_epsilon,
    differential_pressure_meter_solver,
)
from iapws import IAPWS97

import calibration
from benchmarks.measuring import Measurement, best_of_each
from calibration.core.paths import leaves, value_at
from calibration.core.record_json import read_record

Record = dict[str, Any]
_REPEATS = 60


def varied_records() -> Iterator[Record]:
    cases = resources.files("calibration.validation_cases")
    record = read_record((cases / "records" / "dp-steam-orifice-itemized.json").read_bytes())
    for _ in range(_REPEATS + 2):
        record = deepcopy(record)
        for conditions in (record["design"], record["usual"]):
            conditions["temperature_c"] = round(conditions["temperature_c"] + 0.01, 2)
            conditions["pressure_mpa"] = round(conditions["pressure_mpa"] + 0.0001, 4)
        for point in record["points"]:
            point["temperature_ohm"] = round(point["temperature_ohm"] + 0.004, 3)
            point["pressure_ma"] = round(point["pressure_ma"] + 0.001, 3)
        yield record


def _channel(channel: Record) -> Record:
    low, high = channel["range"]
    errors = [row["indicated"] - row["applied"] for row in channel["readings"]]
    widths = {"channel": max(channel["class"] / 100 * (high - low), *map(abs, errors))}
    figures = {"max_error_percent": 100 * max(errors, key=abs) / high, "widths": widths}
    if transmitter := channel.get("transmitter"):
        rows = transmitter["readings"]
        currents = [
            row[stroke] - 4 - 16 * (row["applied"] - low) / (high - low)
            for row in rows
            for stroke in ("up_ma", "down_ma")
        ]
        figures["transmitter_max_error_ma"] = worst = max(currents, key=abs)
        figures["transmitter_max_hysteresis_ma"] = max(abs(x["up_ma"] - x["down_ma"]) for x in rows)
        widths["transmitter"] = max(transmitter["class"] / 100, abs(worst) / 16) * (high - low)
    return figures


def _solve(record: Record, gauge: float, t: float, dp: float = 0.0, flow: float = 0.0) -> Record:
    """Give Δp in kPa or the flow in t/h."""
    primary, p = record["primary"], gauge + record["atmospheric_pressure_mpa"]
    steam = IAPWS97(P=p, T=t + 273.15)
    bore = primary["bore_mm"] * (1 + primary["device_expansion_per_c"] * (t - 20))
    pipe = primary["pipe_diameter_mm"] * (1 + primary["pipe_expansion_per_c"] * (t - 20))
    line = {"D": pipe / 1000, "D2": bore / 1000, "rho": steam.rho, "mu": steam.mu, "P1": 1e6 * p}
    line |= {
        "k": steam.w**2 * steam.rho / (1e6 * p),
        "meter_type": ISO_5167_ORIFICE,
        "taps": "corner",
    }
    if dp:
        flow = 3.6 * differential_pressure_meter_solver(**line, P2=1e6 * p - 1000 * dp)
    else:
        dp = 1000 * p - differential_pressure_meter_solver(**line, m=flow / 3.6) / 1000
    c, epsilon = differential_pressure_meter_C_epsilon(**line, m=flow / 3.6, P2=1e6 * p - 1000 * dp)
    return {
        "theoretical_flow": flow,
        "dp_kpa": dp,
        "discharge_coefficient": c,
        "expansibility": epsilon,
        "reynolds_number": 4000 * flow / 3.6 / (math.pi * pipe * steam.mu),
        "density_kg_m3": steam.rho,
        "beta": bore / pipe,
        "state": (p, t),
    }


def _with_budget(point: Record, channels: Record) -> Record:
    (p, t), rho, fourth = point["state"], point["density_kg_m3"], point["beta"] ** 4
    widths = {name: dict(channel["widths"]) for name, channel in channels.items()}
    widths["temperature"]["sensor"] = 0.15 + 0.002 * t
    u_p, u_t = (math.hypot(*widths[x].values()) / math.sqrt(3) for x in ("pressure", "temperature"))
    by_p = max(abs(IAPWS97(P=p + x, T=t + 273.15).rho - rho) for x in (u_p, -u_p)) / u_p
    by_t = max(abs(IAPWS97(P=p, T=t + 273.15 + x).rho - rho) for x in (u_t, -u_t)) / u_t
    slopes = {
        "dp": 50 / point["dp_kpa"],
        "pressure": 50 * by_p / rho,
        "temperature": 50 * by_t / rho,
    }
    lines = {
        "C": 0.25,
        "ε": 1.75e-3 * point["dp_kpa"] / p,
        "D": 0.2 * 2 * fourth / (1 - fourth),
        "d": 0.035 * 2 / (1 - fourth),
        "formulation": 0.05 / 2,
    }
    for name, slope in slopes.items():
        lines |= {f"{name} {part}": slope * x / math.sqrt(3) for part, x in widths[name].items()}
    return {**point, "budget": lines, "system_uncertainty_percent": 2 * math.hypot(*lines.values())}


def by_plain_loop(record: Record) -> Record:
    channels = {name: _channel(record[name]) for name in ("temperature", "pressure", "dp")}
    design, usual = record["design"], record["usual"]
    as_designed, as_usual = ((x["pressure_mpa"], x["temperature_c"]) for x in (design, usual))
    flows = [design["min_flow"], *(design["max_flow"] * n / 4 for n in (1, 2, 3, 4))]
    points = []
    for row in record["points"]:
        dp, gauge = ((row[f"{x}_ma"] - 4) / 16 * record[x]["range"][1] for x in ("dp", "pressure"))
        root = math.sqrt(3.9083e-3**2 - 4 * 5.775e-7 * (row["temperature_ohm"] / 100 - 1))
        point = _solve(record, gauge, (3.9083e-3 - root) / (2 * 5.775e-7), dp=dp)
        point["error_percent"] = 100 * (row["indicated_flow"] / point["theoretical_flow"] - 1)
        points.append(_with_budget(point, channels))
    return {
        "planned_dp_kpa": [_solve(record, *as_designed, flow=x)["dp_kpa"] for x in flows],
        "needed_dp_kpa": _solve(record, *as_usual, flow=design["max_flow"])["dp_kpa"],
        "channels": channels,
        "points": points,
        "usual": _with_budget(_solve(record, *as_usual, flow=usual["flow"]), channels),
    }


def _largest_difference(record: Record) -> float:
    ours = calibration.calculate(record).result
    pairs = ((value_at(ours, path), value) for path, value in leaves(by_plain_loop(record)))
    return float(max(abs(one / other - 1) for one, other in pairs if one is not None))


def run() -> list[Measurement]:
    first, *records = varied_records()
    for_us, for_peer = iter(records), iter(records)
    ours, peer = best_of_each(
        lambda: calibration.calculate(next(for_us)),
        lambda: by_plain_loop(next(for_peer)),
        repeats=_REPEATS,
    )
    work, name = "A whole steam record, with budgets", "a loop over fluids and iapws"
    difference = _largest_difference(first)
    return [
        Measurement.against(work, 1000 * ours, 1000 * peer, "ms", times=3, peer_name=name),
        Measurement.at_most("Its largest relative difference from that loop", difference, 2e-5, ""),
    ]

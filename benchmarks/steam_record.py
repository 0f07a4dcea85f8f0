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

from fluids.flow_meter import differential_pressure_meter_solver
from iapws import IAPWS97

import calibration
from benchmarks.measuring import Measurement, best_of_each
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
    widths = [max(channel["class"] / 100 * (high - low), *map(abs, errors))]
    if transmitter := channel.get("transmitter"):
        currents = [
            row[stroke] - 4 - 16 * (row["applied"] - low) / (high - low)
            for row in transmitter["readings"]
            for stroke in ("up_ma", "down_ma")
        ]
        widths.append(max(transmitter["class"] / 100, max(map(abs, currents)) / 16) * (high - low))
    return {"max_error_percent": 100 * max(errors, key=abs) / high, "widths": widths}


def _solve(record: Record, pressure: float, temperature: float, **known: float) -> Record:
    """`known` is dp in Pa or m in kg/s."""
    primary, steam = record["primary"], IAPWS97(P=pressure, T=temperature + 273.15)
    bore = primary["bore_mm"] * (1 + primary["device_expansion_per_c"] * (temperature - 20))
    pipe = primary["pipe_diameter_mm"] * (1 + primary["pipe_expansion_per_c"] * (temperature - 20))
    upstream, dp = 1e6 * pressure, known.get("dp")
    answer = differential_pressure_meter_solver(
        D=pipe / 1000,
        D2=bore / 1000,
        rho=steam.rho,
        mu=steam.mu,
        k=steam.w**2 * steam.rho / upstream,
        P1=upstream,
        P2=None if dp is None else upstream - dp,
        m=known.get("m"),
        meter_type="ISO 5167 orifice",
        taps="corner",
    )
    found = {"dp": upstream - answer} if dp is None else {"m": answer}
    return {
        **known,
        **found,
        "beta": bore / pipe,
        "rho": steam.rho,
        "p": pressure,
        "t": temperature,
    }


def _expanded(point: Record, channels: Record) -> float:
    p, t, rho, fourth = point["p"], point["t"], point["rho"], point["beta"] ** 4
    u_dp, u_p = (math.hypot(*channels[x]["widths"]) / math.sqrt(3) for x in ("dp", "pressure"))
    u_t = math.hypot(*channels["temperature"]["widths"], 0.15 + 0.002 * t) / math.sqrt(3)
    by_p = max(abs(IAPWS97(P=p + x, T=t + 273.15).rho - rho) for x in (u_p, -u_p))
    by_t = max(abs(IAPWS97(P=p, T=t + 273.15 + x).rho - rho) for x in (u_t, -u_t))
    of_device = [0.25, 1.75e-6 * point["dp"] / p, 0.4 * fourth / (1 - fourth), 0.07 / (1 - fourth)]
    return 2 * math.hypot(
        *of_device, 50 * by_p / rho, 50 * by_t / rho, 0.025, 5e4 * u_dp / point["dp"]
    )


def by_plain_loop(record: Record) -> Record:
    channels = {name: _channel(record[name]) for name in ("temperature", "pressure", "dp")}
    air, design, usual = record["atmospheric_pressure_mpa"], record["design"], record["usual"]
    planned = [
        _solve(record, design["pressure_mpa"] + air, design["temperature_c"], m=flow / 3.6)["dp"]
        for flow in [design["min_flow"], *(design["max_flow"] * n / 4 for n in (1, 2, 3, 4))]
    ]
    points = []
    for row in record["points"]:
        dp, gauge = ((row[f"{x}_ma"] - 4) / 16 * record[x]["range"][1] for x in ("dp", "pressure"))
        root = math.sqrt(3.9083e-3**2 - 4 * 5.775e-7 * (row["temperature_ohm"] / 100 - 1))
        point = _solve(record, gauge + air, (3.9083e-3 - root) / (2 * 5.775e-7), dp=1000 * dp)
        error = 100 * (row["indicated_flow"] / (3.6 * point["m"]) - 1)
        points.append({"flow": 3.6 * point["m"], "error": error, "U": _expanded(point, channels)})
    point = _solve(
        record, usual["pressure_mpa"] + air, usual["temperature_c"], m=usual["flow"] / 3.6
    )
    return {
        "planned": planned,
        "channels": channels,
        "points": points,
        "U": _expanded(point, channels),
    }


def _largest_difference(record: Record) -> float:
    ours, peer = calibration.calculate(record).result, by_plain_loop(record)
    pairs = [(ours["system_uncertainty_percent"], peer["U"])]
    pairs += zip((1000 * dp for dp in ours["planned_dp_kpa"]), peer["planned"], strict=True)
    for one, other in zip(ours["points"], peer["points"], strict=True):
        pairs += [
            (one["theoretical_flow"], other["flow"]),
            (one["system_uncertainty_percent"], other["U"]),
        ]
    return float(max(abs(one / other - 1) for one, other in pairs))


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

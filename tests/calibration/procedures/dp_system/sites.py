"""Invented systems of many sizes and fluids, and a sound calibration of any of them."""

import random

from calibration.core.paths import set_at
from calibration.core.report import Table
from calibration.entry.drafts import compact, to_draft
from calibration.registry import get_procedure
from tests.calibration.editing import edited


def site(device, fluid, flows, design, ranges, changes=None, *, itemized=False):
    """`design` is in MPa gauge and °C; `ranges` are those of Δp, pressure and temperature."""
    unit, lowest, highest = flows
    state = dict(zip(("pressure_mpa", "temperature_c"), design, strict=True))
    system = {
        "procedure": "dp-system-itemized" if itemized else "dp-system-whole",
        "primary": {
            **dict(zip(("type", "bore_mm", "pipe_diameter_mm"), device, strict=True)),
            "device_expansion_per_c": 1.7e-5,
            "pipe_expansion_per_c": 1.2e-5,
            "straight_length_column": "A",
        },
        "fluid": fluid,
        "flow_unit": unit,
        "atmospheric_pressure_mpa": 0.1002,
        "design": {**state, "min_flow": lowest, "max_flow": highest},
        "usual": {**state, "flow": round(0.7 * highest, 3)},
    }
    for name, ends in zip(("dp", "pressure", "temperature"), ranges, strict=True):
        if ends:
            system[name] = {"range": ends, "class": 0.2 if itemized else 0.5}
            system[name] |= {"transmitter": {"class": 0.075}} if itemized else {}
    if "pressure" in system:
        system["pressure"]["gauge"] = True
    if itemized:
        system["temperature"] |= {"rtd_class": "B", "transmitter": {"class": 0.2}}
    return edited(system, changes or {})


def gas(preset, **more):
    return {"kind": "gas-mixture", "preset": preset, **more}


STEAM = {"kind": "superheated-steam"}
SITES = {
    "main steam": site(
        ("long-radius-nozzle", 150, 273), STEAM, ("t/h", 40, 220), (9.8, 540),
        ([0, 250], [0, 16], [0, 600]), itemized=True,
    ),
    "supercritical steam": site(
        ("orifice-corner", 210, 330), STEAM, ("t/h", 150, 600), (25, 571),
        ([0, 400], [0, 40], [0, 800]),
        {"temperature.thermocouple": "K", "temperature.thermocouple_mpe_c": 2.5},
    ),
    "small steam line": site(
        ("orifice-corner", 20.5, 51), {"kind": "saturated-steam"}, ("kg/h", 60, 200), (0.5, 159),
        ([0, 16], [0, 1], None),
    ),
    "blast-furnace gas": site(
        ("orifice-d-d2", 680, 996),
        gas("blast-furnace-gas", relative_humidity_percent=100, humidity_at="line"),
        ("Nm3/h", 12000, 38000), (0.008, 40), ([0, 1.6], [0, 0.016], [0, 100]),
        {"reference_temperature_c": 0}, itemized=True,
    ),
    "coke-oven gas": site(
        ("orifice-flange", 350, 600), gas("coke-oven-gas"), ("Nm3/h", 3000, 11000), (0.002, 25),
        ([0, 0.6], [0, 0.004], [-20, 80]),
    ),
    "air under suction": site(
        ("venturi-welded", 500, 1000), gas("air"), ("m3/h", 15000, 50000), (-0.004, 15),
        ([0, 4], [-0.01, 0.01], [-50, 50]),
    ),
    "oxygen": site(
        ("isa1932-nozzle", 60, 100), gas("oxygen"), ("Nm3/h", 2000, 10000), (2.5, 0),
        ([0, 40], [0, 4], [-50, 100]), itemized=True,
    ),
    "hydrogen": site(
        ("orifice-flange", 25, 52.5),
        {"kind": "gas-mixture", "composition_mol_percent": {"hydrogen": 99.9, "nitrogen": 0.1}},
        ("kg/h", 40, 200), (2, 30), ([0, 16], [0, 4], [0, 100]),
    ),
    "trunk gas line": site(
        ("orifice-flange", 250, 480),
        {"kind": "natural-gas", "composition_mol_percent": {"methane": 97, "ethane": 3}},
        ("Nm3/h", 80000, 450000), (9.5, 12), ([0, 62.2], [0, 12], [-20, 60]),
    ),
    "feed water": site(
        ("isa1932-nozzle", 120, 220), {"kind": "water"}, ("t/h", 100, 420), (18, 250),
        ([0, 100], [0, 25], [0, 400]), itemized=True,
    ),
    "cooling water": site(
        ("orifice-corner", 500, 800), {"kind": "water"}, ("m3/h", 800, 3000), (0.4, 25),
        ([0, 25], None, None),
        {"totaliser.fixed_values": True, "actual.temperature_range_c": [10, 35]},
    ),
    "diesel": site(
        ("orifice-corner", 50, 100),
        {
            "kind": "liquid", "density_kg_m3": 840, "density_accuracy": {"mpe": 2},
            "viscosity_pa_s": 0.003, "cubic_expansion_per_c": 0.00085,
        },
        ("t/h", 10, 35), (0.6, 30), ([0, 40], [0, 1.6], [0, 100]),
    ),
}  # fmt: skip


def calibrated(system):
    """The proposed points, read by instruments that keep within their classes."""
    procedure, draw = get_procedure(system["procedure"]), random.Random(1)
    draft = to_draft(procedure.outline, system)
    flows = next(block for block in procedure.plan(draft) if isinstance(block, Table))
    for path, text in procedure.propose(draft).items():
        set_at(draft, path, text)
        row, _, field = path.rpartition(".")
        if field != "applied":
            continue
        low, high = system[path.partition(".")[0]]["range"]
        read = float(text) + draw.uniform(-5e-4, 5e-4) * (high - low)
        if ".transmitter." in path:
            current = 4 + 16 * (read - low) / (high - low)
            set_at(draft, f"{row}.up_ma", f"{current:.3f}")
            set_at(draft, f"{row}.down_ma", f"{current + 0.002:.3f}")
        else:
            set_at(draft, f"{row}.indicated", f"{read:.{5 - len(str(int(high)))}f}")
    for point, row in zip(draft["points"], flows.rows, strict=True):
        point["indicated_flow"] = f"{float(row.cells[-1]) * draw.uniform(0.998, 1.002):.6g}"
    return compact(procedure.outline, draft).data

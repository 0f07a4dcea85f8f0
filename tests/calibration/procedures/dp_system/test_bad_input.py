import random

import pytest

import calibration
from calibration.core.paths import leaves
from calibration.layout import certificate_blocks, original_record_blocks
from tests.calibration.agreement import findings
from tests.calibration.editing import edited
from tests.calibration.procedures.dp_system.cases import (
    GAS,
    ITEMIZED_EXAMPLE,
    SATURATED,
    STEAM,
    WATER,
    WHOLE_EXAMPLE,
)

ITEMIZED, WHOLE = ITEMIZED_EXAMPLE, WHOLE_EXAMPLE
COMPOSITION = "fluid.composition_mol_percent"
ACCURACY = {"mpe_percent": 0.5}


@pytest.mark.parametrize(
    ("record", "path", "value", "code", "blamed"),
    [
        (GAS, "points.2.dp_kpa", 0, "dp-not-positive", None),
        (GAS, "points.2.dp_kpa", -1, "dp-not-positive", None),
        (GAS, "points.2.dp_kpa", "NaN", "invalid", None),
        (GAS, "points.2.dp_kpa", 14088, "dp-above-pressure", None),
        (SATURATED, "points.0.dp_ma", 4, "dp-not-positive", None),
        (SATURATED, "points.0.dp_ma", 3.9, "dp-not-positive", None),
        (STEAM, "points.0.dp_ma", None, "missing", None),
        (STEAM, "points.0.temperature_ohm", None, "missing", None),
        (STEAM, "points.0.temperature_ohm", 1940, "signal-out-of-range", None),
        (STEAM, "points.0.temperature_ma", 14, "two-signals", None),
        (STEAM, "points.0.density_kg_m3", 4, "invalid", None),
        (
            STEAM,
            "points.0",
            {"dp_low_ma": 5, "indicated_flow": 1},
            "no-channel",
            "points.0.dp_low_ma",
        ),
        (
            STEAM,
            "points.0",
            {"dp_ma": 5, "temperature_mv": 5, "indicated_flow": 1},
            "missing",
            "temperature.thermocouple",
        ),
        (STEAM, "points", [], "invalid", None),
        (STEAM, "primary.bore_mm", 207.1, "invalid", None),
        (STEAM, "primary.bore_mm", 207.0, "bore-not-below-pipe", None),
        (STEAM, "primary.pipe_expansion_per_c", None, "missing", None),
        (STEAM, "primary.pipe_expansion_per_c", 11.16, "invalid", None),
        (STEAM, "primary.straight_length_column", None, "missing", None),
        (STEAM, "primary.downstream_length_mm", 2000, "missing", "primary.upstream"),
        (STEAM, "primary.route", "coefficient-certificate", "missing", "primary.certified"),
        (STEAM, "primary.non_standard", "V 锥", "missing", "primary.certified"),
        (STEAM, "primary.route", "on-site-geometry", "missing", "geometry.bores_mm"),
        (
            ITEMIZED,
            "primary.certified",
            {"discharge_coefficient": 0.6, "accuracy": ACCURACY},
            "invalid",
            "primary.route",
        ),
        (STEAM, "primary.certified", {"accuracy": ACCURACY}, "invalid", None),
        (
            STEAM,
            "primary.certified",
            {"coefficients": [-0.6], "accuracy": ACCURACY},
            "no-coefficient",
            None,
        ),
        (
            STEAM,
            "primary.certified",
            {
                "points": 3 * [{"reynolds_number": 1e5, "discharge_coefficient": 0.6}],
                "accuracy": ACCURACY,
            },
            "singular-fit",
            "primary.certified.points",
        ),
        (GAS, "primary.edge_radii_mm", [1.43], "edge-beyond-table", None),
        (STEAM, "atmospheric_pressure_mpa", None, "missing", None),
        (STEAM, "atmospheric_pressure_mpa", 100.8, "invalid", None),
        (STEAM, "flow_unit", "Nm3/h", "unit-needs-gas", None),
        (STEAM, "design.max_flow", 15800, "flow-unreachable", None),
        (STEAM, "design.min_flow", 15.8, "invalid", None),
        (STEAM, "usual.flow", 11060, "flow-unreachable", None),
        (STEAM, "usual.pressure_mpa", -0.2, "pressure-not-positive", None),
        (STEAM, "dp.range", [40, 0], "invalid", None),
        (STEAM, "temperature.range", [-50, 0], "invalid", None),
        (STEAM, "dp.transmitter.class", None, "missing", None),
        (GAS, "temperature", None, "missing", None),
        (GAS, "dp_low.range", [0, 60], "invalid", None),
        (WATER, "points.3.temperature_c", 166, "not-liquid", None),
        (GAS, f"{COMPOSITION}.methane", 94.4, "composition-sum", COMPOSITION),
        (GAS, f"{COMPOSITION}.methan", 1, "unknown-field", None),
        (GAS, COMPOSITION, None, "missing", None),
        (GAS, "fluid.density_kg_m3", 27, "missing", "fluid.density_accuracy"),
        (WATER, "fluid.kind", "liquid", "missing", "fluid.viscosity_pa_s"),
    ],
)
def test_an_error_names_its_field(record, path, value, code, blamed):
    assert findings(edited(record, {path: value}), "error") == {(code, blamed or path)}


@pytest.mark.parametrize("record", [ITEMIZED, WHOLE, SATURATED, WATER])
def test_a_wild_value_gives_pages_or_an_error_at_a_field(record):
    draw = random.Random(3)
    paths = [
        path
        for path, value in leaves(record)
        if type(value) is not bool and isinstance(value, int | float)
    ]
    for path in draw.sample(paths, 30):
        changes = {path: draw.choice([None, 0, -1, 1e-9, 1e9])}
        try:
            calculation = calibration.calculate(edited(record, changes))
        except calibration.RecordError as error:
            assert all(each.path for each in error.findings), changes  # noqa: PT017
        else:
            assert certificate_blocks(calculation), changes
            assert original_record_blocks(calculation), changes

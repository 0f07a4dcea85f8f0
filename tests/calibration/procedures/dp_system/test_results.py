import json
import math

import GTC
import numpy as np
import pytest
import seuif97

import calibration
from calibration.physics.signals import PlatinumResistor
from tests.calibration.agreement import assert_agrees, findings
from tests.calibration.editing import edited
from tests.calibration.procedures.dp_system.cases import (
    GAS,
    ITEMIZED_EXAMPLE,
    SATURATED,
    STEAM,
    WATER,
    WHOLE_EXAMPLE,
    added,
    lines_of,
    result_of,
)

ROOT_3 = math.sqrt(3)
CERTIFIED = {"discharge_coefficient": 0.61, "accuracy": {"expanded_percent": 0.3, "k": 2}}


@pytest.mark.parametrize(
    "name",
    [
        "dp-natural-gas-worn-orifice",
        "dp-saturated-steam-nozzle",
        "dp-steam-orifice-itemized",
        "dp-water-venturi",
    ],
)
def test_the_reference_records_agree(name):
    assert_agrees(name)


@pytest.mark.parametrize("record", [STEAM, SATURATED, GAS, ITEMIZED_EXAMPLE, WHOLE_EXAMPLE])
def test_sound_records_have_no_deviation_and_are_plain_json(record):
    assert findings(record, "deviation") == set()
    result = result_of(record)
    assert json.loads(json.dumps(result)) == result


def test_the_venturis_low_flows_are_outside_the_limits_of_use():
    assert findings(WATER, "deviation") == {
        ("outside-limits-of-use", f"points.{n}") for n in (0, 1)
    }
    assert [x["within_limits_of_use"] for x in result_of(WATER)["points"][:3]] == [
        False,
        False,
        True,
    ]


def relative(percent):
    return GTC.ureal(1, percent / 100)


def limited(value, *half_widths):
    return value + sum(GTC.ureal(0, each / ROOT_3) for each in half_widths)


def test_the_gas_budget_agrees_with_gtc():
    usual = result_of(GAS)["usual"]
    bore, pipe = usual["beta"] * relative(0.035), relative(0.2)
    coefficient = relative(0.5 * (1.667 * usual["beta"] - 0.5) + 0.25) * relative(0.25)
    density = limited(3.6008, 0.0112) * relative(0.15) / (relative(0.05) * limited(288.15, 0.2))
    root = GTC.sqrt(limited(usual["dp_kpa"], 0.12) * density / (1 - (bore / pipe) ** 4))
    flow = coefficient * relative(1.75 * usual["dp_kpa"] / 3600.8) * bore**2 * root / relative(0.15)
    assert usual["system_uncertainty_percent"] == pytest.approx(200 * flow.u / flow.x, rel=1e-6)


def test_the_steam_budget_has_a_line_for_each_instrument():
    usual = result_of(STEAM)["usual"]
    lines, u_t = lines_of(usual), math.hypot(0.65, 0.8) / ROOT_3
    by_t = 50 * (seuif97.pt2v(1.1008, 250) / seuif97.pt2v(1.1008, 250 - u_t) - 1)
    assert lines["Δp transmitter"] == pytest.approx(50 * 0.03 / ROOT_3 / usual["dp_kpa"], rel=1e-6)
    assert lines["Δp channel"] == pytest.approx(50 * 0.08 / ROOT_3 / usual["dp_kpa"], rel=1e-6)
    assert lines["Temperature sensor"] == pytest.approx(by_t * 0.65 / ROOT_3 / u_t, rel=1e-6)
    assert lines["Temperature channel"] == pytest.approx(by_t * 0.8 / ROOT_3 / u_t, rel=1e-6)
    assert lines["IAPWS-IF97 formulation"] == pytest.approx(0.025)
    assert lines["Pressure transmitter"] / lines["Pressure channel"] == pytest.approx(0.075 / 0.2)


@pytest.mark.parametrize("record", [STEAM, SATURATED, GAS, WATER])
def test_each_model_gives_its_flow_and_its_spread_on_draws(record):
    budget, draw = calibration.calculate(record).budgets["usual"], np.random.default_rng(1)
    flows = budget.model(
        **{x.name: draw.normal(x.value, x.standard_uncertainty, 40_000) for x in budget.inputs}
    )
    assert budget.value == pytest.approx(record["usual"]["flow"], rel=1e-11)
    assert flows.std() == pytest.approx(budget.standard_uncertainty, rel=0.015)


@pytest.mark.parametrize(
    ("record", "changes", "path", "key", "half_width"),
    [
        (STEAM, {"dp.readings.2.indicated": 19.8}, "dp", "half_width", 0.2),
        (
            STEAM,
            {"dp.transmitter.readings.2.down_ma": 12.04},
            "dp.transmitter",
            "transmitter_half_width",
            0.1,
        ),
        # With a square root, 0.04 mA at full scale is twice as many kPa.
        (
            SATURATED,
            {"dp.transmitter.readings.4.up_ma": 20.04},
            "dp.transmitter",
            "transmitter_half_width",
            0.20025,
        ),
    ],
)
def test_a_measured_error_above_the_class_takes_its_place(record, changes, path, key, half_width):
    result = result_of(record, changes)
    assert result["channels"]["dp"][key] == pytest.approx(half_width)
    assert 50 * half_width / ROOT_3 / result["usual"]["dp_kpa"] in [
        pytest.approx(x, rel=1e-5) for x in lines_of(result["usual"]).values()
    ]
    assert ("error-above-class", path) in added(record, changes, "note")


def test_an_error_of_exactly_the_class_does_not():
    assert added(STEAM, {"dp.readings.2.indicated": 20.08}, "note") == set()


def test_a_channels_error_is_over_the_upper_limit_but_its_class_is_of_the_span():
    channel = result_of(GAS, {"temperature.range": [-100, 100]})["channels"]["temperature"]
    assert (channel["max_error_percent"], channel["half_width"]) == pytest.approx((0.08, 0.4))


def test_hysteresis_over_cycles_is_between_the_strokes_means():
    rows = [
        {"applied": 20, "up_ma": up, "down_ma": down}
        for up, down in ((12.004, 12), (11.99, 11.998))
    ]
    channel = result_of(STEAM, {"dp.transmitter.readings": rows})["channels"]["dp"]
    assert channel["transmitter_max_hysteresis_ma"] == pytest.approx(0.002)
    assert channel["transmitter_max_error_ma"] == pytest.approx(-0.01)


def test_the_low_range_serves_up_to_and_including_its_end():
    points = result_of(GAS, {"points.0.dp_kpa": 6.0, "points.1.dp_kpa": 6.001})["points"]
    assert [point["dp_channel"] for point in points[:2]] == ["dp_low", "dp"]


@pytest.mark.parametrize(
    "changes",
    [
        {"points.0.temperature_c": 250},
        {"points.0.temperature_ma": 14},
        {"points.0.temperature_ohm": 1940.98, "temperature.rtd_ohm": 1000},
        {
            "points.0.temperature_mv": 10.153,
            "temperature.rtd_class": None,
            "temperature.thermocouple": "K",
            "temperature.cold_junction_c": 0,
        },
        {
            "points.0.temperature_c": 250,
            "points.0.dp_ma": None,
            "points.0.dp_low_ma": 9.94,
            "dp_low": {"range": [0, 4], "class": 0.2},
        },
    ],
)
def test_every_signal_leads_to_the_same_flow(changes):
    one = edited(STEAM, {"points": STEAM["points"][:1], "points.0.temperature_ohm": None})
    assert result_of(one, changes)["points"][0]["theoretical_flow"] == pytest.approx(
        3.1606224, rel=2e-5
    )


@pytest.mark.parametrize(("offset", "deviates"), [(0.1, False), (-0.1, True)])
def test_steam_a_tenth_of_a_kelvin_from_saturation_stays_steam(offset, deviates):
    ohm = PlatinumResistor().signal(seuif97.px2t(1.1008, 1) + offset)
    changes = {"points.4.temperature_ohm": ohm}
    point = result_of(STEAM, changes)["points"][4]
    assert point["density_kg_m3"] == pytest.approx(
        1 / seuif97.px2v(1.1008, 1), rel=4e-4 if offset > 0 else 1e-9
    )
    assert point["system_uncertainty_percent"] == pytest.approx(0.62, abs=0.02)
    assert (
        ("steam-not-superheated", "points.4.temperature_ohm") in added(STEAM, changes, "deviation")
    ) is deviates


def test_saturated_steam_by_temperature_leaves_the_pressure_out():
    usual = result_of(SATURATED, {"fluid.saturated_by": "temperature"})["usual"]
    assert usual["density_kg_m3"] == pytest.approx(1 / seuif97.tx2v(175.4, 1))
    assert {"Temperature sensor", "Pressure channel"} & set(lines_of(usual)) == {
        "Temperature sensor"
    }


def test_a_certified_coefficient_replaces_the_standards():
    point = result_of(STEAM, {"primary.certified": CERTIFIED})["points"][4]
    assert point["theoretical_flow"] == pytest.approx(15.799963 * 0.61 / 0.60488992, rel=1e-6)
    assert lines_of(point)["Discharge coefficient"] == pytest.approx(0.15)


def test_a_certified_coefficient_still_takes_the_edge_and_column_b():
    usual = result_of(GAS, {"primary.certified": CERTIFIED, "primary.roughness_factor": 1.002})[
        "usual"
    ]
    assert usual["discharge_coefficient"] == pytest.approx(0.61 * 1.0101426 * 1.002)
    assert lines_of(usual)["Discharge coefficient, with short straight lengths"] == pytest.approx(
        0.4
    )
    assert lines_of(usual)["Edge correction"] == pytest.approx(0.25)


def test_a_coefficient_calibration_gives_a_regression_with_its_scatter():
    # x = 2, 1.5, 1 and 0.5; the residuals ±0.0002 are orthogonal to the line 0.6 + 0.004x.
    pairs = [(2.5e5, 0.6082), (1e6 / 2.25, 0.6058), (1e6, 0.6038), (4e6, 0.6022)]
    points = [{"reynolds_number": re, "discharge_coefficient": c} for re, c in pairs]
    result = result_of(
        STEAM, {"primary.certified": {"points": points, "accuracy": CERTIFIED["accuracy"]}}
    )
    usual = result["usual"]
    assert result["route"] == "coefficient-calibration"
    assert result["regression"]["formula"] == "C = 0.6 + 0.004·(10⁶/Re_D)^0.5"
    assert usual["discharge_coefficient"] == pytest.approx(
        0.6 + 4 / usual["reynolds_number"] ** 0.5
    )
    scatter = 100 * 0.0002 * math.sqrt(2) / usual["discharge_coefficient"]
    assert lines_of(usual)["Regression of the coefficient"] == pytest.approx(scatter)


def test_years_in_service_stand_in_for_measured_radii():
    result = result_of(GAS, {"primary.edge_radii_mm": None, "primary.years_in_service": 3})
    assert result["edge_radius_mm"] == pytest.approx(0.1343, abs=1e-4)
    assert result["edge_factor"] == pytest.approx(1.005 + 7 * (0.1343 / 95.12 - 0.001), abs=1e-5)


@pytest.mark.parametrize(
    ("record", "changes", "ratio"),
    [
        (STEAM, {"flow_unit": "kg/h"}, 1000),
        (STEAM, {"flow_unit": "m3/h"}, 1000 / 4.7488148),
        (STEAM, {"calibration_factor": 1.01}, 1),
        (edited(STEAM, {"primary.certified": CERTIFIED}), {"calibration_factor": 1.01}, 1.01),
        (GAS, {"reference_temperature_c": 0}, 273.15 / 293.15 * 0.997412 / 0.99797),
        (STEAM, {"pressure.gauge": False, "pressure.range": [0.1008, 1.7008]}, 1),
    ],
)
def test_units_and_factors_scale_the_flow(record, changes, ratio):
    before, after = (
        result_of(record, each)["points"][4]["theoretical_flow"] for each in ({}, changes)
    )
    assert after / before == pytest.approx(ratio, rel=2e-5)


def test_a_wet_gas_is_counted_dry():
    changes = {"fluid": {"kind": "gas-mixture", "preset": "air", "relative_humidity_percent": 100}}
    point = result_of(GAS, changes)["points"][6]
    water = 5.629 / 3600.8  # At 35 °C water's vapour pressure is 5.629 kPa.
    dry = 1 - water * 18.015 / (water * 18.015 + (1 - water) * 28.966)
    assert point["theoretical_flow"] == pytest.approx(
        3600 * point["mass_flow_kg_s"] * dry / 1.2046, rel=2e-4
    )
    assert lines_of(point)["Compression factor"] == pytest.approx(0.05, rel=1e-5)


def test_an_entered_liquid_needs_no_pressure_or_temperature_channel():
    fluid = {
        "kind": "liquid",
        "density_kg_m3": 850,
        "viscosity_pa_s": 5e-4,
        "density_accuracy": {"expanded": 1.7, "k": 2},
    }
    points = [{"dp_kpa": 23.797, "indicated_flow": 217}]
    point = result_of(
        WATER, {"fluid": fluid, "pressure": None, "temperature": None, "points": points}
    )["points"][0]
    assert point["theoretical_flow"] == pytest.approx(201.00076 * math.sqrt(995.91846 / 850))
    assert lines_of(point)["Entered density"] == pytest.approx(0.05, rel=1e-6)


def test_a_density_meter_replaces_the_calculation_and_its_components():
    meter = {"density_meter": True, "density_kg_m3": 27.3, "density_accuracy": {"mpe_percent": 0.2}}
    result = result_of(GAS, {"fluid": {**GAS["fluid"], **meter}, "points.4.density_kg_m3": 28})
    assert [point["density_kg_m3"] for point in result["points"][3:5]] == [27.3, 28]
    lines = lines_of(result["usual"])
    assert lines["Density meter"] == pytest.approx(0.1 / ROOT_3)
    assert "Pressure loop" not in lines


def test_a_quantity_held_fixed_brings_its_working_range_to_the_budget():
    usual = result_of(GAS, {"temperature": None, "actual.temperature_range_c": [10, 25]})["usual"]
    assert lines_of(usual)["Temperature, not compensated"] == pytest.approx(
        50 * 10 / ROOT_3 / 288.15, rel=1e-6
    )


def test_the_clients_limit_is_passed_where_a_record_at_that_flow_says_so():
    (stretch,) = result_of(STEAM, {"uncertainty_limit_percent": 1.0})["above_uncertainty_limit"]
    assert (stretch["from_flow"], stretch["cause"]["en"]) == (3.16, "Δp channel")
    there = result_of(STEAM, {"usual.flow": stretch["to_flow"]})["system_uncertainty_percent"]
    assert there == pytest.approx(1.0, rel=1e-4)


def test_the_limit_can_be_passed_just_above_the_low_range():
    (stretch,) = result_of(GAS, {"uncertainty_limit_percent": 1.5})["above_uncertainty_limit"]
    assert result_of(GAS, {"usual.flow": stretch["from_flow"]})["usual"]["dp_kpa"] == pytest.approx(
        6, rel=1e-4
    )
    assert result_of(GAS, {"uncertainty_limit_percent": 2})["above_uncertainty_limit"] == []


def test_the_laboratorys_components_count_against_the_limit():
    extra = {"label": {"en": "Site", "zh": "现场"}, "standard_uncertainty_percent": 1}
    record = edited(GAS, {"uncertainty_limit_percent": 2})
    (stretch,) = calibration.calculate(record, calibration.Options(components=[extra])).result[
        "above_uncertainty_limit"
    ]
    assert (stretch["from_flow"], stretch["to_flow"]) == (8460, 42300)


def test_the_temperature_transmitters_uncertainty_agrees_with_gtc():
    stroke = {"applied_ohm": 138.5055, "up_ma": 8.002, "down_ma": 8.006}
    standards = {"resistance": {"accuracy": {"mpe": 0.03}}, "ammeter": {"accuracy": {"mpe": 0.002}}}
    channel = result_of(
        SATURATED, {"temperature.transmitter.readings": [stroke], "standards": standards}
    )["channels"]["temperature"]
    error = limited(GTC.type_a.estimate([8.002, 8.006]), 0.002) - 0.04 * limited(0, 0.03) / 0.37928
    assert channel["transmitter_readings"][0]["expanded_ma"] == pytest.approx(2 * error.u, rel=1e-6)
    assert channel["transmitter_max_error_ma"] == pytest.approx(0.006)


def test_the_system_as_found_has_its_own_result():
    found = {"dp": {"transmitter": {"readings": [{"applied": 20, "up_ma": 12.2, "down_ma": 12.2}]}}}
    result = result_of(STEAM, {"before_adjustment": found})
    assert result["before_adjustment"]["channels"]["dp"]["transmitter_half_width"] == pytest.approx(
        0.5
    )
    assert result["channels"]["dp"]["transmitter_half_width"] == pytest.approx(0.03)

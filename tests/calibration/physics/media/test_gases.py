import json

import numpy as np
import pytest

from calibration.physics.media import PRESETS, Gas, NaturalGas, StateError
from calibration.physics.media.condensation import real_roots_of_cubic
from tests.calibration.physics.media.reference import reference_rows, reference_text


def test_the_compression_factors_of_nists_five_gases_are_reproduced():
    gases = {
        row.pop("gas"): NaturalGas({name: float(share) for name, share in row.items()})
        for row in reference_rows("aga8/nist_five_gases_mol_percent.csv")
    }
    for row in reference_rows("aga8/nist_five_gases_detail_z.csv"):
        state = gases[row["gas"]].state(float(row["p_MPa"]), float(row["T_K"]) - 273.15)
        assert state.compression_factor == pytest.approx(float(row["Z"]), abs=1e-6)


def test_nists_gas_of_21_components_is_reproduced():
    case = json.loads(reference_text("aga8/nist_detail_21_components.json"))
    state = NaturalGas(case["mole_fractions"]).state(case["p_kPa"] / 1000, case["T_K"] - 273.15)
    expected = case["expected"]
    density = expected["density_mol_L"] * expected["molar_mass_g_mol"]
    assert state.density_kg_m3 == pytest.approx(density, rel=1e-9)
    assert state.isentropic_exponent == pytest.approx(expected["isentropic_exponent"], rel=1e-9)


# From CoolProp 8.1, which uses each gas's own reference equations.
@pytest.mark.parametrize(
    ("composition", "pressure", "celsius", "density", "viscosity"),
    [
        (PRESETS["air"], 0.1, 20, 1.188817, 18.205e-6),
        (PRESETS["nitrogen"], 1, 200, 7.093504, 25.015e-6),
        (PRESETS["oxygen"], 3, 20, 40.17706, 20.921e-6),
        ({"methane": 1}, 10, 40, 69.97382, 13.900e-6),
        ({"hydrogen": 1}, 1, 20, 0.8221847, 8.803e-6),
    ],
)
def test_density_and_estimated_viscosity_agree_with_coolprop(
    composition, pressure, celsius, density, viscosity
):
    state = Gas(composition).state(pressure, celsius)
    assert state.density_kg_m3 == pytest.approx(density, rel=5e-4)
    assert state.viscosity_pa_s == pytest.approx(viscosity, rel=0.02)


def test_humid_air_agrees_with_coolprop():
    state = Gas(PRESETS["air"], 80).state(0.12, 40)
    assert state.density_kg_m3 == pytest.approx(1.310607, rel=5e-4)
    assert state.density_kg_m3 * state.dry_mass_fraction == pytest.approx(1.269495, rel=5e-4)


def test_a_humidity_at_reference_conditions_is_carried_along_until_it_saturates():
    gas = Gas(PRESETS["air"], 50, (0.101325, 20))
    assert gas.state(0.11, 60).dry_mass_fraction == pytest.approx(1 / 1.00726, rel=2e-5)
    assert gas.state(1, 20) == Gas(PRESETS["air"], 100).state(1, 20)


@pytest.mark.parametrize("name", PRESETS)
def test_each_preset_adds_up_and_is_nearly_ideal_wet_and_below_freezing(name):
    assert sum(PRESETS[name].values()) == pytest.approx(100)
    assert Gas(PRESETS[name], 100).state(0.11, -10).compression_factor == pytest.approx(
        1, abs=0.003
    )


@pytest.mark.parametrize(
    ("gas", "pressure", "celsius", "code"),
    [
        (Gas({"methane": 1}), 3, -173, "not-gas"),
        (NaturalGas({"methane": 1}), 5, -120, "not-gas"),
        (Gas({"n_butane": 1}), 1, 20, "not-gas"),
        (Gas({"propane": 1}), 1.2, 20, "not-gas"),
        (NaturalGas({"propane": 1}), 0.9, 20, "not-gas"),
        (Gas({"isobutane": 1}), 0.35, 20, "not-gas"),
        (Gas({"carbon_dioxide": 1}), 6, 20, "not-gas"),
        (Gas({"propane": 6, "n_butane": 4}), 0.5, 20, "not-gas"),
        (Gas({"methane": 1, "propane": 1}), 12, 20, "not-gas"),
        (Gas({"nitrogen": 8, "water": 2}), 0.1, 20, "not-gas"),
        (Gas({"nitrogen": 1}), 80, 20, "outside-property-range"),
        (Gas({"nitrogen": 1}, 100), 0.1, 120, "too-humid"),
    ],
)
def test_what_is_not_a_gas_is_refused(gas, pressure, celsius, code):
    with pytest.raises(StateError) as raised:
        gas.state(pressure, celsius)
    assert raised.value.code == code


RICH = {"methane": 80, "ethane": 8, "propane": 6, "n_butane": 4, "n_pentane": 2}


# Dew points from CoolProp 8.1.
@pytest.mark.parametrize(
    ("composition", "pressure", "dew_point", "within"),
    [
        ({"propane": 1}, 1.2, 34.38, 0.5),
        ({"n_butane": 1}, 0.3, 31.91, 0.5),
        ({"carbon_dioxide": 1}, 4, 5.3, 0.5),
        ({"water": 1}, 0.1, 99.61, 0.5),
        ({"propane": 6, "n_butane": 4}, 0.5, 28.74, 0.5),
        ({"carbon_dioxide": 9, "nitrogen": 1}, 5, 7.17, 0.5),
        (RICH, 1, 2.81, 0.5),
        (RICH, 7, 36.93, 3.5),
    ],
)
def test_condensation_starts_at_the_dew_point(composition, pressure, dew_point, within):
    gas = Gas(composition)
    assert gas.state(pressure, dew_point + within).liquid_fraction == 0
    assert gas.state(pressure, dew_point - within).liquid_fraction > 0


def test_a_dense_gas_above_its_critical_temperature_is_still_a_gas():
    assert Gas({"carbon_dioxide": 1}).state(10, 40).liquid_fraction == 0
    assert Gas(RICH).state(20, 20).liquid_fraction == 0


@pytest.mark.parametrize("composition", [{}, {"methan": 1}, {"methane": 2, "ethane": -1}])
def test_an_impossible_composition_is_refused(composition):
    with pytest.raises(ValueError, match="compo"):
        Gas(composition)


@pytest.mark.parametrize(
    "roots",
    [
        (0.02, 0.3, 0.7),
        (2e-9, 5e-8, 0.9999),
        (-0.4, 0.01, 1.3),
        (0.1 - 0.2j, 0.1 + 0.2j, 0.8),
        (0.05, 0.45 - 0.3j, 0.45 + 0.3j),
    ],
)
def test_a_cubics_real_roots_are_found_however_small(roots):
    real = [each for each in roots if not each.imag]
    assert real_roots_of_cubic(*np.poly(roots)[1:]) == pytest.approx(real, rel=1e-10, abs=0)

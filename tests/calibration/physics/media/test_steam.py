import random

import pytest
import seuif97
from iapws import IAPWS97

from calibration.physics.media import (
    Liquid,
    SaturatedSteam,
    StateError,
    SuperheatedSteam,
    Water,
    if97,
)
from calibration.physics.water import water_at
from tests.calibration.physics.media.reference import reference_rows

BOILING_AT_1_MPA = 453.035632 - 273.15  # IAPWS-IF97, table 36


def test_the_single_phase_verification_values_of_if97_are_reproduced():
    for row in reference_rows("iapws/if97_single_phase.csv"):
        phase = if97.liquid if row["region"] == "1" else if97.vapour
        density, sound = phase(float(row["p_MPa"]), float(row["T_K"]))
        # Region 3 is printed against density, and its pressures have only nine digits.
        tolerance = 1e-7 if row["region"] == "3" else 1e-8
        assert 1 / density == pytest.approx(float(row["v_m3_kg"]), rel=tolerance)
        assert sound == pytest.approx(float(row["w_m_s"]), rel=tolerance)


def test_the_saturation_line_of_if97_is_reproduced():
    for row in reference_rows("iapws/if97_saturation.csv"):
        kelvin, pressure = float(row["T_K"]), float(row["p_MPa"])
        state = SaturatedSteam(by_temperature=row["given"] == "T").state(pressure, kelvin - 273.15)
        assert state.pressure_mpa == pytest.approx(pressure, rel=1e-8)
        assert state.temperature_c + 273.15 == pytest.approx(kelvin, rel=1e-8)


def test_the_viscosities_of_the_2008_release_are_reproduced():
    for row in reference_rows("iapws/viscosity_2008.csv"):
        viscosity = if97.viscosity(float(row["rho_kg_m3"]), float(row["T_K"]))
        assert 1e6 * viscosity == pytest.approx(float(row["mu_uPa_s"]), abs=1e-6)


def test_the_short_sums_equal_the_iapws_package():
    draw = random.Random(1)
    for _ in range(150):
        pressure, celsius = 10 ** draw.uniform(-2, 1.6), draw.uniform(1, 790)
        peer = IAPWS97(P=pressure, T=celsius + 273.15)
        boiling = 373.946 if pressure > 22.064 else IAPWS97(P=pressure, x=1).T - 273.15
        state = (SuperheatedSteam() if celsius > boiling else Water()).state(pressure, celsius)
        assert (state.density_kg_m3, state.viscosity_pa_s) == pytest.approx(
            (peer.rho, peer.mu), rel=1e-11
        )
        if celsius > boiling:
            assert state.isentropic_exponent == pytest.approx(
                peer.w**2 * peer.rho / pressure / 1e6, rel=1e-11
            )


@pytest.mark.parametrize("pressure", [0.05, 1, 10, 18, 21])
def test_saturated_steam_agrees_with_another_implementation(pressure):
    state = SaturatedSteam().state(pressure, 20)
    assert state.temperature_c == pytest.approx(seuif97.px2t(pressure, 1), rel=1e-9)
    assert state.density_kg_m3 == pytest.approx(
        1 / seuif97.px2v(pressure, 1), rel=1e-4 if pressure > 16.5 else 1e-9
    )


@pytest.mark.parametrize(("offset", "saturated"), [(0.1, False), (-0.1, True), (-200, True)])
def test_steam_beside_saturation_is_never_liquid(offset, saturated):
    state = SuperheatedSteam().state(1, BOILING_AT_1_MPA + offset)
    assert state.saturated is saturated
    assert state.density_kg_m3 == pytest.approx(5.145, abs=0.002)
    assert SuperheatedSteam().density_near(1, BOILING_AT_1_MPA + offset) == state.density_kg_m3


def test_water_is_refused_above_boiling_but_its_neighbourhood_stays_liquid():
    assert Water().state(1, BOILING_AT_1_MPA - 0.1).density_kg_m3 == pytest.approx(887.2, abs=0.1)
    assert Water().density_near(1, BOILING_AT_1_MPA + 0.1) == pytest.approx(887.1, abs=0.1)
    with pytest.raises(StateError, match=r"only up to 179\.89"):
        Water().state(1, BOILING_AT_1_MPA + 0.1)


@pytest.mark.parametrize(
    ("medium", "pressure", "celsius", "quantity"),
    [
        (SuperheatedSteam(), 25, 300, "temperature"),
        (SuperheatedSteam(), 101, 600, "pressure"),
        (SuperheatedSteam(), float("nan"), 600, "pressure"),
        (SaturatedSteam(), 23, 300, "pressure"),
        (SaturatedSteam(by_temperature=True), 1, 380, "temperature"),
        (Water(), 1, -1, "temperature"),
        (Liquid(800, 1e-3, 0.01), 1, 130, "temperature"),
    ],
)
def test_a_state_that_does_not_exist_names_the_quantity(medium, pressure, celsius, quantity):
    with pytest.raises(StateError) as raised:
        medium.state(pressure, celsius)
    assert raised.value.quantity == quantity


def test_water_at_atmospheric_pressure_equals_the_iapws_package():
    peer = IAPWS97(P=0.101325, T=293.15)
    assert water_at(20.0) == pytest.approx((peer.rho, peer.nu), rel=1e-12)

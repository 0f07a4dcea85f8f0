import math
import random
from dataclasses import replace

import numpy as np
import pytest
from fluids import flow_meter

from calibration.physics.dp_flow import (
    DEVICE_TYPES,
    MATERIALS,
    CoefficientCurve,
    Expansion,
    FlowError,
    PrimaryDevice,
    dp_from_flow,
    fit_coefficient,
    flow_from_dp,
    limits_breached,
)
from calibration.physics.media import State

IN_FLUIDS = {
    "orifice-corner": (flow_meter.ISO_5167_ORIFICE, "corner"),
    "orifice-flange": (flow_meter.ISO_5167_ORIFICE, "flange"),
    "orifice-d-d2": (flow_meter.ISO_5167_ORIFICE, "D"),
    "isa1932-nozzle": (flow_meter.ISA_1932_NOZZLE, None),
    "long-radius-nozzle": (flow_meter.LONG_RADIUS_NOZZLE, None),
    "venturi-nozzle": (flow_meter.VENTURI_NOZZLE, None),
    "venturi-as-cast": (flow_meter.AS_CAST_VENTURI_TUBE, None),
    "venturi-machined": (flow_meter.MACHINED_CONVERGENT_VENTURI_TUBE, None),
    "venturi-welded": (flow_meter.ROUGH_WELDED_CONVERGENT_VENTURI_TUBE, None),
}
IDEAL = CoefficientCurve((1.0,))
STEAM = State(1.0, 20.0, 4.3, 1.8e-5, 1.3)
WATER = State(1.0, 20.0, 998.0, 1e-3)


def device(key="orifice-corner", bore=100.0, pipe=200.0, **more):
    return PrimaryDevice(DEVICE_TYPES[key], bore, pipe, **more)


def valid_cases(key, count):
    """Gas flows spread over the device's limits of use."""
    draw, kind = random.Random(key), DEVICE_TYPES[key]
    while count:
        pipe = math.exp(draw.uniform(*map(math.log, kind.pipe_limits_mm)))
        primary = device(key, pipe * draw.uniform(*kind.beta_limits), pipe)
        pressure = 10 ** draw.uniform(-1, 1)
        state = State(
            pressure,
            20.0,
            pressure * draw.uniform(1, 15),
            draw.uniform(1e-5, 4e-5),
            draw.uniform(1.1, 1.67),
        )
        dp = 250 * pressure * 10 ** draw.uniform(-4, 0)
        # Far below its limits of use, a nozzle's formula has no solution at all.
        if flow_from_dp(replace(primary, certified=IDEAL), state, dp).reynolds_number < 5000:
            continue
        flow = flow_from_dp(primary, state, dp)
        if not limits_breached(primary, flow):
            count -= 1
            yield primary, flow


@pytest.mark.parametrize("key", DEVICE_TYPES)
def test_flows_agree_with_fluids_and_return_to_their_dp(key):
    for primary, flow in valid_cases(key, 150):
        state, (meter_type, taps) = flow.state, IN_FLUIDS[key]
        expected = flow_meter.differential_pressure_meter_solver(
            D=primary.pipe_diameter_mm / 1000,
            D2=primary.bore_mm / 1000,
            rho=state.density_kg_m3,
            mu=state.viscosity_pa_s,
            k=state.isentropic_exponent,
            P1=1e6 * state.pressure_mpa,
            P2=1e6 * state.pressure_mpa - 1000 * flow.dp_kpa,
            meter_type=meter_type,
            taps=taps,
        )
        assert flow.mass_flow_kg_s == pytest.approx(expected, rel=1e-9)
        back = dp_from_flow(primary, state, flow.mass_flow_kg_s)
        assert back.dp_kpa == pytest.approx(flow.dp_kpa, rel=1e-11)


@pytest.mark.parametrize("key", DEVICE_TYPES)
@pytest.mark.parametrize("kappa", [None, 1.3])
def test_arrays_of_dp_and_of_states_equal_single_calls(key, kappa):
    primary = device(key, device_expansion=MATERIALS["stainless-304"].expansion)
    dps, temperatures = np.array([[0.5], [20], [200]]), np.array([20.0, 300.0])
    many = flow_from_dp(primary, State(1.0, temperatures, 5.0, 2e-5, kappa), dps)
    for (row, place), flow in np.ndenumerate(many.mass_flow_kg_s):
        single = flow_from_dp(
            primary, State(1.0, temperatures[place], 5.0, 2e-5, kappa), dps[row, 0]
        )
        assert flow == pytest.approx(single.mass_flow_kg_s, rel=1e-12)
    back = dp_from_flow(primary, many.state, many.mass_flow_kg_s)
    assert back.dp_kpa == pytest.approx(np.broadcast_to(dps, (3, 2)), rel=1e-11)


@pytest.mark.parametrize("viscosity", [0.1, 10, 1000])
def test_an_orifice_converges_far_below_its_limits(viscosity):
    oil = State(1.0, 20.0, 900.0, viscosity)
    flow = flow_from_dp(device(), oil, 1.0)
    assert dp_from_flow(device(), oil, flow.mass_flow_kg_s).dp_kpa == pytest.approx(1.0, rel=1e-10)


@pytest.mark.parametrize(
    ("solve", "primary", "state", "given", "code"),
    [
        (flow_from_dp, device(), STEAM, 0, "dp-not-positive"),
        (flow_from_dp, device(), STEAM, -1, "dp-not-positive"),
        (flow_from_dp, device(), STEAM, math.nan, "dp-not-positive"),
        (flow_from_dp, device(), STEAM, 1000, "dp-above-pressure"),
        (flow_from_dp, device(), State(1.0, 20.0, -1.0, 1e-3), 1, "invalid-state"),
        (flow_from_dp, device("isa1932-nozzle"), State(1.0, 20.0, 900.0, 5.0), 1, "no-coefficient"),
        (
            flow_from_dp,
            device(bore=199.9, device_expansion=Expansion.constant(2e-5)),
            State(1.0, 400.0, 4.0, 2e-5),
            1,
            "bore-not-below-pipe",
        ),
        (dp_from_flow, device(), STEAM, 0, "flow-not-positive"),
        (dp_from_flow, device(), STEAM, 50, "flow-unreachable"),
        (dp_from_flow, device("venturi-as-cast"), STEAM, 11.2, "flow-unreachable"),
        (dp_from_flow, device(), WATER, 1e4, "flow-unreachable"),
    ],
)
def test_the_solver_says_why_there_is_no_solution(solve, primary, state, given, code):
    with pytest.raises(FlowError) as raised:
        solve(primary, state, given)
    assert raised.value.code == code


def test_a_nozzle_is_solved_right_up_to_choking():
    primary = device("venturi-as-cast")
    most = flow_from_dp(primary, STEAM, np.linspace(300, 600, 3001)).mass_flow_kg_s.max()
    assert 430 < dp_from_flow(primary, STEAM, 0.9999 * most).dp_kpa < 450
    with pytest.raises(FlowError):
        dp_from_flow(primary, STEAM, 1.0001 * most)


def test_an_array_names_its_first_bad_place():
    with pytest.raises(FlowError, match="at index 2"):
        flow_from_dp(device(), STEAM, [1, 2, 0, -1])


def test_a_long_array_equals_its_parts_and_names_its_bad_place():
    nozzle, dps = device("isa1932-nozzle"), np.linspace(1, 50, 20_000).reshape(2, -1)
    flows = flow_from_dp(nozzle, WATER, dps).mass_flow_kg_s
    assert flows[:, ::999] == pytest.approx(
        flow_from_dp(nozzle, WATER, dps[:, ::999]).mass_flow_kg_s, rel=1e-12
    )
    dps[1, 7000] = 1e-9
    with pytest.raises(FlowError, match="at index 17000"):
        flow_from_dp(nozzle, WATER, dps)


def test_a_bore_as_wide_as_the_pipe_is_refused():
    with pytest.raises(FlowError, match="smaller than the pipe"):
        device(bore=200.0)


def test_expansibility_keeps_its_digits_at_a_tiny_dp():
    assert flow_from_dp(device("venturi-as-cast"), STEAM, 1e-10).expansibility == pytest.approx(
        1, abs=1e-12
    )


def breached(primary, reynolds, state=WATER):
    mass_flow = reynolds * math.pi * primary.pipe_diameter_mm * state.viscosity_pa_s / 4000
    roomy = State(1000.0, 20.0, state.density_kg_m3, state.viscosity_pa_s)
    return [
        each.limit for each in limits_breached(primary, dp_from_flow(primary, roomy, mass_flow))
    ]


@pytest.mark.parametrize(
    ("key", "bore", "lowest", "highest"),
    [
        ("orifice-corner", 100, 5000, None),
        ("orifice-d-d2", 140, 7840, None),
        ("orifice-flange", 60, 5000, None),
        ("orifice-flange", 140, 16660, None),
        ("isa1932-nozzle", 80, 7e4, 1e7),
        ("isa1932-nozzle", 100, 2e4, 1e7),
        ("long-radius-nozzle", 100, 1e4, 1e7),
        ("venturi-nozzle", 100, 1.5e5, 2e6),
        ("venturi-as-cast", 100, 2e5, 2e6),
        ("venturi-machined", 100, 2e5, 1e6),
        ("venturi-welded", 100, 2e5, 2e6),
    ],
)
def test_the_reynolds_limits_hold_on_both_sides(key, bore, lowest, highest):
    primary = device(key, bore)
    assert breached(primary, lowest) == breached(primary, highest or 1.1e7) == []
    assert breached(primary, 0.999 * lowest) == [pytest.approx(lowest)]
    if highest:
        assert breached(primary, 1.001 * highest) == [highest]


@pytest.mark.parametrize(
    ("key", "bore", "pipe", "limits"),
    [
        ("orifice-corner", 12.5, 50, []),
        ("orifice-corner", 12.4, 49, [50, 12.5]),
        ("orifice-corner", 150, 200, []),
        ("orifice-corner", 151, 200, [0.75]),
        ("venturi-nozzle", 49, 100, [50]),
        ("venturi-machined", 99, 251, [250, 0.4]),
    ],
)
def test_the_limits_of_size(key, bore, pipe, limits):
    assert breached(device(key, bore, pipe), 3e5) == limits


def test_only_a_gas_is_held_to_the_pressure_ratio():
    (breach,) = limits_breached(device(), flow_from_dp(device(), STEAM, [100, 250, 251]))
    assert (breach.limit, breach.where.tolist()) == (0.75, [False, False, True])
    assert limits_breached(device(), flow_from_dp(device(), WATER, 400)) == []


def test_a_calibrated_coefficient_brings_its_own_limits():
    primary = device(bore=180, certified=CoefficientCurve((0.7,), reynolds_range=(1e3, 1e5)))
    assert (breached(primary, 2e3), breached(primary, 2e5)) == ([], [1e5])


def test_a_fit_agrees_with_numpys_and_gives_its_scatter():
    reynolds = np.array([1e5, 2e5, 4e5, 8e5, 1.6e6])
    measured = [0.6101, 0.6072, 0.6059, 0.6043, 0.6038]
    (slope, constant), (squares,), *_ = np.polyfit((1e6 / reynolds) ** 0.5, measured, 1, full=True)
    curve = fit_coefficient(reynolds, measured)
    assert curve.coefficients == pytest.approx((constant, slope))
    assert (curve.scatter, curve.degrees_of_freedom) == pytest.approx(((squares / 3) ** 0.5, 3))
    assert curve(2.5e5) == pytest.approx(constant + 2 * slope)


@pytest.mark.parametrize("reynolds", [[1e5, 2e5], [1e5, 1e5, 1e5]])
def test_a_fit_needs_a_residual_and_different_points(reynolds):
    with pytest.raises(ValueError, match="needs 3 points"):
        fit_coefficient(reynolds, [0.6] * len(reynolds))

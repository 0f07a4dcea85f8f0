import pytest

from calibration.physics.dp_flow import DEVICE_TYPES, MATERIALS, corrections, lengths
from calibration.physics.dp_flow.devices import Family
from calibration.physics.dp_flow.lengths import Fitting


@pytest.mark.parametrize(
    ("key", "beta", "pipe", "reynolds", "percent"),
    [
        ("orifice-corner", 0.15, 200, 1e6, 0.275),
        ("orifice-corner", 0.6, 200, 1e6, 0.25),
        ("orifice-corner", 0.7, 200, 1e6, 0.33345),
        ("orifice-flange", 0.5, 50.8, 9000, 0.34),
        ("orifice-d-d2", 0.55, 200, 9999, 0.5),
        ("isa1932-nozzle", 0.5, 200, 1e6, 0.4),
        ("isa1932-nozzle", 0.7, 200, 1e6, 0.5),
        ("long-radius-nozzle", 0.5, 200, 1e6, 1),
        ("venturi-nozzle", 0.5, 200, 1e6, 0.646875),
        ("venturi-as-cast", 0.5, 200, 1e6, 0.35),
        ("venturi-machined", 0.5, 200, 1e6, 0.5),
        ("venturi-welded", 0.5, 200, 1e6, 0.75),
    ],
)
def test_the_coefficients_uncertainty_is_that_of_appendix_a(key, beta, pipe, reynolds, percent):
    assert DEVICE_TYPES[key].u_coefficient(beta, pipe, reynolds) == pytest.approx(percent)


def test_the_venturi_nozzle_has_a_tubes_expansibility_and_a_nozzles_diameters():
    kind = DEVICE_TYPES["venturi-nozzle"]
    assert (kind.u_expansibility(0.5), kind.u_pipe, kind.u_bore) == (2.1953125, 0.2, 0.035)


@pytest.mark.parametrize(
    ("family", "fitting", "beta", "required"),
    [
        (Family.ORIFICE, Fitting.BEND, 0.1, (6, 3)),
        (Family.ORIFICE, Fitting.BEND, 0.55, (32, 11)),
        (Family.ORIFICE, Fitting.CLOSE_BENDS_OUT_OF_PLANE, 0.55, (70, 29.5)),
        (Family.ORIFICE, Fitting.REDUCER_2D, 0.4, (5, 5)),
        (Family.NOZZLE, Fitting.GLOBE_VALVE, 0.8, (44, 22)),
        (Family.NOZZLE, Fitting.ABRUPT_REDUCTION, 0.43, (30, 15)),
        (Family.VENTURI_TUBE, Fitting.REDUCER_3D, 0.6, (8.5, 2.5)),
    ],
)
def test_straight_lengths_are_linear_between_the_tabulated_ratios(family, fitting, beta, required):
    assert lengths.upstream_length(family, fitting, beta) == pytest.approx(required)


@pytest.mark.parametrize("family", Family)
def test_every_row_is_complete_and_never_asks_more_in_column_b(family):
    for beta in (0.2, 0.47, 0.8):
        rows = [lengths.upstream_length(family, fitting, beta) for fitting in Fitting]
        assert all(
            row.a >= row.b > 0
            for row in [*filter(None, rows), lengths.downstream_length(family, beta)]
        )


def test_the_edge_factor_follows_table_d1_and_ends_with_it():
    factors = [corrections.edge_factor(each) for each in (0.0004, 0.001, 0.003, 0.015)]
    assert factors == pytest.approx([1, 1.005, 1.017, 1.065])
    with pytest.raises(ValueError, match="ends"):
        corrections.edge_factor(0.0151)


@pytest.mark.parametrize(
    ("factor", "radii", "percent"),
    [(1, [0.1, 0.9], 0), (1.04, [0.8, 1.2], 0.5), (1.04, [0.79, 1.21], 2), (1.005, [1, 2], 0.5)],
)
def test_uneven_radii_raise_the_edges_uncertainty(factor, radii, percent):
    assert corrections.edge_uncertainty_percent(factor, radii) == pytest.approx(percent)


def test_roughness_limits_and_the_gost_factor():
    orifice, nozzle, tube = (
        DEVICE_TYPES[x] for x in ("orifice-corner", "isa1932-nozzle", "venturi-welded")
    )
    assert corrections.roughness_limits(orifice, 0.6, 1e6) == pytest.approx((0, 1e-4))
    assert corrections.roughness_limits(orifice, 0.7, 1e7) == pytest.approx((1.3e-6, 4e-5))
    assert corrections.roughness_limits(nozzle, 0.5, 1e6) == pytest.approx((0, 1.8e-4))
    assert corrections.roughness_limits(tube, 0.5, 1e6) == (0, 3.2e-4)
    assert corrections.gost_roughness_factor(0.6, 1e6, 5e-4, 1e-4) == pytest.approx(
        1.0056, abs=1e-5
    )


def test_a_material_grows_by_its_mean_coefficient_at_that_temperature():
    assert MATERIALS["steel-20"].expansion.grow(100, 250) == pytest.approx(100 + 230 * 12.45e-4)

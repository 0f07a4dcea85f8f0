import random
from decimal import Decimal
from fractions import Fraction

import pytest

from calibration import calculate
from calibration.core.record_json import read_record
from tests.calibration.agreement import FAULTS
from tests.calibration.procedures.liquid_online.liquid_examples import (
    CUMULATIVE,
    RUN,
    VOLUMETRIC,
    example,
)


def faulty(name):
    return read_record((FAULTS / f"{name}.json").read_bytes())


def challenges(record):
    found = calculate(record).findings
    return {each.code for each in found if each.confirm or each.severity == "deviation"}


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("liquid-tank-expansion", "unusual-value"),
        ("liquid-pipe-too-wide", "bore-unlike-meter"),
        ("facility-stability-flows", "stability-flows-unlike-range"),
        ("facility-range-gap", "range-gap"),
    ],
)
def test_a_faulty_record_calculates_and_is_challenged(name, code):
    assert challenges(faulty(name)) == {code}


def test_an_error_of_exactly_0_025_prints_even():
    record = faulty("liquid-rounding-tie")
    assert calculate(record).result["points"][0]["printed"]["value"] == "0.02"
    assert not challenges(record)


def test_ties_on_long_totalisers_round_as_fractions_do():
    generator, record = random.Random(8170), example(CUMULATIVE)
    del record["points"][1:]
    for _ in range(120):
        start, other = (Decimal(generator.randrange(10**13)) / 100 for _ in range(2))
        shown = 40 + Decimal(2 * generator.randint(-100, 100) + generator.choice([1, 1, 0])) / 500
        ends = start, start + shown, other, other + 40
        names = "meter_start", "meter_end", "reference_start", "reference_end"
        run = dict(zip(names, map(str, ends), strict=True)) | {"duration_s": 720}
        record["points"][0]["runs"] = [run] * 3
        printed = calculate(record).result["points"][0]["printed"]["value"]
        assert Fraction(printed) == round(100 * (Fraction(shown) - 40) / 40, 2)


@pytest.mark.parametrize(
    ("method", "changes", "code"),
    [
        (CUMULATIVE, {f"{RUN}.duration_s": 900}, "flow-off-nominal"),
        (CUMULATIVE, {"meter.q_max": 4000}, "bore-too-small"),
        (CUMULATIVE, {"pipe.wall_thicknesses_mm": [0.6] * 3}, "wall-unlike-pipe"),
        (VOLUMETRIC, {"tank.neck_l_per_mm": 0.00314}, "neck-unlike-tank"),
        (VOLUMETRIC, {"tank.nominal_level_mm": 15}, "levels-off-nominal"),
        (VOLUMETRIC, {f"{RUN}.temperature_c": 279}, "unusual-value"),
    ],
)
def test_figures_that_do_not_fit_together_are_a_doubt(method, changes, code):
    assert code in challenges(example(method, changes))


def test_only_water_is_doubted_near_freezing():
    cold = {f"points.0.runs.{index}.temperature_c": -3.1 for index in range(3)}
    assert not challenges(example(VOLUMETRIC, cold))
    assert challenges(example(VOLUMETRIC, cold | {"medium": None})) == {"near-freezing"}


@pytest.mark.parametrize(
    ("outer", "wall"), [(219.1, 2.77), (219.1, 23.0), (200.0, 18.2), (222.0, 6.3), (225.0, 8.6)]
)
def test_steel_plastic_and_iron_pipes_of_the_meters_size_raise_no_doubt(outer, wall):
    pipe = {"pipe.outer_diameters_mm": [outer] * 3, "pipe.wall_thicknesses_mm": [wall] * 3}
    assert not challenges(example(CUMULATIVE, pipe | {"meter.bore_mm": None}))

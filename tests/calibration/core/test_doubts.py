"""The doubts that a declaration gives, on a record that belongs to no procedure."""

import pytest

from calibration.core.accuracy import Accuracy
from calibration.core.doubts import find_doubts
from calibration.core.fields import Measures, Part, StandardUse, declare
from calibration.core.findings import Finding
from calibration.core.numbers import Celsius, NonNegative, Positive
from calibration.core.record import Run
from calibration.core.text import Text
from calibration.core.validation import parse
from tests.calibration.editing import edited


class Weighing(Run):
    mass_kg: Positive = declare("Mass", "质量", "kg", near=[("load_kg", 0.5, 2)])
    time_s: Positive = declare("Time", "时间", "s")
    total_kg: NonNegative = declare("Total", "累计", "kg", varies=True)
    temperature_c: Celsius = declare("Temperature", "温度", "°C")


class Scale(Part):
    load_kg: Positive | None = declare("Load", "载荷", "kg", default=None, plausible=(1, 500))
    resolution_kg: Positive = declare("Resolution", "分辨力", "kg", resolves=["runs.*.mass_kg"])
    thermometer: Accuracy = declare(
        "Thermometer",
        "温度计",
        "°C",
        standard=StandardUse((Measures.TEMPERATURE,), ("runs.*.temperature_c",)),
    )
    runs: list[Weighing] = declare("Runs", "测量")


GOOD = {
    "load_kg": "50",
    "resolution_kg": "0.01",
    "thermometer": {"mpe": "0.2"},
    "runs": [
        {"mass_kg": f"50.0{n}", "time_s": "60", "total_kg": 50 * n, "temperature_c": f"20.{n}"}
        for n in range(4)
    ],
}


def doubts(changes):
    return find_doubts(parse(Scale, edited(GOOD, changes)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"load_kg": None},
        {"runs.1.time_s": "600", "runs.1.excluded": "The clock ran on"},
        {"runs.1.temperature_c": "24.9"},
        {f"runs.{n}.mass_kg": f"50.0{n}0" for n in range(4)},
        {"resolution_kg": 1, **{f"runs.{n}.mass_kg": 50.0 + n for n in range(4)}},
        {"thermometer": {"expanded": "0.05", "k": "2"}},
    ],
)
def test_what_is_ordinary_raises_none(changes):
    assert doubts(changes) == []


@pytest.mark.parametrize(
    ("changes", "code", "path"),
    [
        ({"runs.2.temperature_c": "293.35"}, "unusual-value", "runs.2.temperature_c"),
        ({"runs.2.temperature_c": "2.02"}, "stray-value", "runs.2.temperature_c"),
        ({"runs.0.time_s": "6"}, "stray-value", "runs.0.time_s"),
        ({"load_kg": "5"}, "fields-disagree", "runs.0.mass_kg"),
        ({"resolution_kg": "0.1"}, "other-digits", "resolution_kg"),
        ({"resolution_kg": "0.001"}, "other-digits", "resolution_kg"),
        ({"thermometer.mpe": "2"}, "unusual-accuracy", "thermometer"),
        ({"thermometer.mpe": "0.02"}, "unusual-accuracy", "thermometer"),
        ({"thermometer": {"class": "1", "span": "5"}}, "unusual-accuracy", "thermometer"),
        ({"thermometer": {"expanded": "0.1", "k": "0.2"}}, "unusual-value", "thermometer.k"),
    ],
)
def test_a_slip_raises_one_doubt_at_its_cell(changes, code, path):
    (found,) = doubts(changes)
    assert (found.code, found.path, found.severity, found.confirm) == (code, path, "note", True)


def test_a_whole_column_is_one_doubt_that_counts_the_rest():
    (found,) = doubts({"load_kg": "5"})
    assert "“Load”, which is 5" in found.message
    assert "3 more" in found.message


def test_only_a_doubt_has_the_key_confirm():
    text = Text("Odd", "异常")
    assert Finding.doubt("odd", "", "", text).as_json()["confirm"] is True
    assert "confirm" not in Finding.of("note", "odd", "", "", text).as_json()

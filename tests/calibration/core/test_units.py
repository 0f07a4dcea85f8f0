import pytest

from calibration.core.units import UnitError, canonical, convert, convert_digits, factor


@pytest.mark.parametrize(
    ("typed", "unit"),
    [
        ("m3/h", "m³/h"),
        ("m^3 / h", "m³/h"),
        ("℃", "°C"),
        ("KPA", "kPa"),
        ("Mpa", "MPa"),
        ("µm", "μm"),
        ("l/min", "L/min"),
        ("mPa", None),
        ("furlong", None),
    ],
)
def test_units_are_recognised_as_people_write_them(typed, unit):
    assert canonical(typed) == unit


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (100, "L/min", "m³/h", 6),
        (1, "kg/s", "t/h", 3.6),
        (1, "bar", "MPa", 0.1),
        (1, "psi", "Pa", 6894.757),
        (2, "in", "mm", 50.8),
        (1, "1/L", "1/m³", 1000),
        (293.15, "K", "°C", 20),
        (100, "°C", "°F", 212),
    ],
)
def test_values_convert_both_ways(value, source, target, expected):
    assert convert(value, source, target) == pytest.approx(expected)
    assert convert(expected, target, source) == pytest.approx(value)


def test_a_temperature_difference_has_no_offset():
    assert (factor("K", "°C"), factor("°C", "°F")) == (1, 1.8)
    assert convert_digits("0.10", "K", "°C", difference=True) == "0.10"


def test_typed_digits_convert_in_decimal():
    assert convert_digits("7300", "Pa", "kPa") == "7.300"
    assert convert_digits("293.25", "K", "°C") == "20.10"


@pytest.mark.parametrize("target", ["Nm³/h", "kg/h", "m³", "furlong"])
def test_a_volume_flow_converts_to_nothing_else(target):
    with pytest.raises(UnitError):
        convert(1, "m³/h", target)

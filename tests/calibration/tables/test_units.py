import pytest

from calibration.core.units import UnitError, canonical, convert, convert_digits


@pytest.mark.parametrize(
    ("digits", "source", "target", "expected"),
    [
        ("7300", "Pa", "kPa", "7.300"),
        ("0.07", "MPa", "kPa", "70"),
        ("7.30", "KPA", "kPa", "7.30"),
        ("1000", "L/min", "m3/h", "60.00"),
        ("98.6", "°F", "℃", "37.0"),
        ("20", "°C", "K", "293.15"),
        ("1", "m³/d", "m³/h", "0.0416666666666667"),
        ("1", "psi", "Pa", "6894.75729316836"),
    ],
)
def test_typed_digits_convert_in_decimal(digits, source, target, expected):
    assert convert_digits(digits, source, target) == expected
    assert convert(float(digits), source, target) == pytest.approx(float(expected), rel=1e-12)


def test_an_interval_has_no_offset():
    assert convert_digits("0.2", "K", "°C", difference=True) == "0.2"


def test_what_only_looks_alike_is_not_converted():
    assert canonical("mPa") is None
    with pytest.raises(UnitError):
        convert_digits("1", "Nm³/h", "m³/h")

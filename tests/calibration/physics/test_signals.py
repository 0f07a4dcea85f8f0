import pytest

from calibration.physics.signals import CurrentLoop, PlatinumResistor, SignalError, Thermocouple


@pytest.mark.parametrize(
    ("loop", "value", "current"),
    [
        (CurrentLoop(-50, 150), 0, 8),
        (CurrentLoop(0, 40, square_root=True), 10, 12),
        (CurrentLoop(0, 40, square_root=True), -0.1, 3.2),
    ],
)
def test_a_current_loop_converts_both_ways(loop, value, current):
    assert loop.signal(value) == pytest.approx(current)
    assert loop.value(current) == pytest.approx(value)


@pytest.mark.parametrize(
    ("celsius", "ohm"),
    [(-200, 18.52), (-100, 60.26), (0, 100), (100, 138.51), (400, 247.09), (850, 390.48)],
)
def test_a_pt100_follows_the_table_of_iec_60751(celsius, ohm):
    assert PlatinumResistor().signal(celsius) == pytest.approx(ohm, abs=0.005)
    assert PlatinumResistor().value(ohm) == pytest.approx(celsius, abs=0.02)
    sensor = PlatinumResistor(1000)
    assert sensor.value(sensor.signal(celsius)) == pytest.approx(celsius, abs=1e-9)


@pytest.mark.parametrize(
    ("letter", "celsius", "millivolts"),
    [("K", 100, 4.096), ("K", 500, 20.644), ("E", 300, 21.036), ("S", 1000, 9.587)],
)
def test_a_thermocouple_follows_the_its_90_tables(letter, celsius, millivolts):
    assert Thermocouple(letter).signal(celsius) == pytest.approx(millivolts, abs=5e-4)
    assert Thermocouple(letter).value(millivolts) == pytest.approx(celsius, abs=0.05)


def test_a_warm_cold_junction_takes_its_own_voltage_away():
    assert Thermocouple("K", 25).value(4.096 - 1.000) == pytest.approx(100, abs=0.03)


@pytest.mark.parametrize(
    ("convert", "given"),
    [
        (PlatinumResistor().value, 400),
        (PlatinumResistor().value, 10),
        (PlatinumResistor().signal, 900),
        (Thermocouple("K").value, 60),
        (Thermocouple("T").signal, 500),
    ],
)
def test_a_value_beyond_the_sensor_is_refused_with_its_range(convert, given):
    with pytest.raises(SignalError, match=f"{given} .* outside the sensor's range"):
        convert(given)

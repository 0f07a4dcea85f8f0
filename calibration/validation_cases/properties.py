"""Published verification values of fluids and sensors, reached through what the procedures call."""

from collections.abc import Iterator

from calibration.core.text import Text
from calibration.physics.media import Gas, NaturalGas, SuperheatedSteam, Water, if97
from calibration.physics.media.state import ZERO_CELSIUS, Medium
from calibration.physics.signals import PlatinumResistor, Thermocouple
from calibration.validation_cases.case import Case, Check, within

# The IAPWS tables print nine significant digits.
_NINE_DIGITS = 1e-8
_GULF_COAST_PERCENT = {
    "methane": 96.5222,
    "nitrogen": 0.2595,
    "carbon_dioxide": 0.5956,
    "ethane": 1.8186,
    "propane": 0.4596,
    "isobutane": 0.0977,
    "n_butane": 0.1007,
    "isopentane": 0.0473,
    "n_pentane": 0.0324,
    "hexane": 0.0664,
}
_EVERY_COMPONENT = {
    "methane": 0.77824,
    "nitrogen": 0.02000,
    "carbon_dioxide": 0.06000,
    "ethane": 0.08000,
    "propane": 0.03000,
    "isobutane": 0.00150,
    "n_butane": 0.00300,
    "isopentane": 0.00050,
    "n_pentane": 0.00165,
    "hexane": 0.00215,
    "heptane": 0.00088,
    "octane": 0.00024,
    "nonane": 0.00015,
    "decane": 0.00009,
    "hydrogen": 0.00400,
    "oxygen": 0.00500,
    "carbon_monoxide": 0.00200,
    "water": 0.00010,
    "hydrogen_sulfide": 0.00250,
    "helium": 0.00700,
    "argon": 0.00100,
}


def _specific_volumes(medium: Medium, *rows: tuple[float, float, float]) -> Iterator[Check]:
    for kelvin, pressure, volume in rows:
        density = medium.state(pressure, kelvin - ZERO_CELSIUS).density_kg_m3
        yield within(f"v / (m³/kg), {kelvin} K, {pressure} MPa", volume, 1 / density, _NINE_DIGITS)


def _water() -> Iterator[Check]:
    return _specific_volumes(Water(), (300, 3, 0.00100215168), (500, 3, 0.00120241800))


def _steam() -> Iterator[Check]:
    yield from _specific_volumes(
        SuperheatedSteam(), (700, 0.0035, 92.3015898), (700, 30, 0.00542946619)
    )
    # The speed of sound gives the isentropic exponent.
    state = SuperheatedSteam().state(30, 700 - ZERO_CELSIUS)
    sound = ((state.isentropic_exponent or 0.0) * 30e6 / state.density_kg_m3) ** 0.5
    yield within("w / (m/s), 700 K, 30 MPa", 480.386523, sound, _NINE_DIGITS)


def _saturation() -> Iterator[Check]:
    pressure, kelvin = if97.saturation_pressure(500), if97.saturation_temperature(1)
    yield within("p_s / MPa, 500 K", 2.63889776, pressure, _NINE_DIGITS)
    yield within("T_s / K, 1 MPa", 453.035632, kelvin, _NINE_DIGITS)


def _viscosity() -> Iterator[Check]:
    for kelvin, density, viscosity in ((298.15, 998, 889.735100), (433.15, 1, 14.538324)):
        quantity = f"μ / (μPa·s), {kelvin} K, {density} kg/m³"
        yield Check(quantity, viscosity, 1e6 * if97.viscosity(density, kelvin), 1e-6)


def _natural_gas() -> Iterator[Check]:
    gas = NaturalGas(_GULF_COAST_PERCENT)
    for celsius, pressure, z in ((20, 0.101325, 0.997975), (20, 6, 0.885078), (0, 12, 0.734037)):
        obtained = gas.state(pressure, celsius).compression_factor
        yield Check(f"Z, {celsius} °C, {pressure} MPa", z, obtained, 1e-6)


def _every_component() -> Iterator[Check]:
    for medium, z in ((NaturalGas, 1.173801364), (Gas, 1.174690666)):
        obtained = medium(_EVERY_COMPONENT).state(50, 400 - ZERO_CELSIUS).compression_factor
        yield Check(f"Z, 400 K, 50 MPa, {medium.method.en}", z, obtained, 1e-8)


def _sensors() -> Iterator[Check]:
    for celsius, ohms in ((-100, 60.26), (100, 138.51), (400, 247.09)):
        yield Check(f"Pt100 / Ω, {celsius} °C", ohms, PlatinumResistor().signal(celsius), 0.005)
    for celsius, millivolts in ((100, 4.096), (500, 20.644)):
        yield Check(f"K / mV, {celsius} °C", millivolts, Thermocouple("K").signal(celsius), 0.0005)


CASES = [
    Case("if97-water", Text("IAPWS-IF97, table 5", "IAPWS-IF97 表 5"), _water),
    Case("if97-steam", Text("IAPWS-IF97, table 15", "IAPWS-IF97 表 15"), _steam),
    Case(
        "if97-saturation",
        Text("IAPWS-IF97, tables 35 and 36", "IAPWS-IF97 表 35、表 36"),
        _saturation,
    ),
    Case(
        "water-viscosity",
        Text("IAPWS 2008 viscosity release, table 4", "IAPWS 2008 粘度公式表 4"),
        _viscosity,
    ),
    Case(
        "aga8-detail",
        Text(
            "AGA8 DETAIL, Gulf Coast gas, by NIST's reference code",
            "AGA8-92DC，Gulf Coast 气样，NIST 参考程序的计算值",
        ),
        _natural_gas,
    ),
    Case(
        "aga8-and-gerg",
        Text(
            "The 21-component example of NIST's AGA8 reference code",
            "NIST AGA8 参考程序的 21 组分算例",
        ),
        _every_component,
    ),
    Case(
        "temperature-sensors",
        Text("The tables of IEC 60751 and ITS-90", "IEC 60751 和 ITS-90 分度表"),
        _sensors,
    ),
]

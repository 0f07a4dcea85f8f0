"""Gas mixtures by GERG-2008 and natural gas by AGA8 DETAIL, dry or wet."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pyaga8

from calibration.core.text import Text
from calibration.physics.media import if97
from calibration.physics.media.components import CONSTANTS, mixed
from calibration.physics.media.condensation import liquid_fraction
from calibration.physics.media.gas_viscosity import estimate_viscosity
from calibration.physics.media.state import (
    ZERO_CELSIUS,
    Quantity,
    State,
    StateError,
    require_within,
)

COMPONENTS = tuple(CONSTANTS)
# With more liquid than this, even when warmer by the doubt in a dew point, no gas density serves.
_MOST_LIQUID, _DEW_POINT_DOUBT_K = 0.05, 1.0
_MOST_IN_NATURAL_GAS = (
    (("carbon_dioxide",), 30),
    (("ethane",), 20),
    (("propane",), 5),
    (("isobutane", "n_butane"), 1.5),
    (("hydrogen",), 10),
    (("carbon_monoxide",), 3),
)
# Mole percent. The three fuel gases are typical only: a works' own analysis differs.
PRESETS: Mapping[str, Mapping[str, float]] = {
    "air": {"nitrogen": 78.08, "oxygen": 20.95, "argon": 0.93, "carbon_dioxide": 0.04},
    "nitrogen": {"nitrogen": 100},
    "oxygen": {"oxygen": 100},
    "argon": {"argon": 100},
    "blast-furnace-gas": {
        "nitrogen": 54,
        "carbon_monoxide": 23,
        "carbon_dioxide": 20,
        "hydrogen": 2.5,
        "methane": 0.5,
    },
    "coke-oven-gas": {
        "hydrogen": 58,
        "methane": 25,
        "carbon_monoxide": 7,
        "nitrogen": 4.5,
        "carbon_dioxide": 2.5,
        "ethane": 2.5,
        "oxygen": 0.5,
    },
    "converter-gas": {
        "carbon_monoxide": 58,
        "nitrogen": 22,
        "carbon_dioxide": 18,
        "hydrogen": 1.5,
        "oxygen": 0.5,
    },
}


class Region(NamedTuple):
    lowest_k: float
    highest_k: float
    highest_mpa: float

    def covers(self, state: State) -> bool:
        kelvin = round(state.temperature_c + ZERO_CELSIUS, 9)
        return self.lowest_k <= kelvin <= self.highest_k and state.pressure_mpa <= self.highest_mpa

    @property
    def text(self) -> Text:
        return Text(
            "from {low:.0f} °C to {high:.0f} °C and up to {p:g} MPa",
            "（{low:.0f}～{high:.0f}）°C、{p:g} MPa 以下",
        ).format(
            low=self.lowest_k - ZERO_CELSIUS, high=self.highest_k - ZERO_CELSIUS, p=self.highest_mpa
        )


class Gas:
    """GERG-2008. `composition` is in any one molar unit, and is normalised.

    With a relative humidity the composition is that of the dry gas. The humidity holds at each
    state, or at `humidity_at` (MPa, °C), from where the gas carries no more than saturates it.
    The equation is at its `best` in one region and `tested` in a wider one.
    """

    method = Text("GERG-2008", "GERG-2008")
    depends_on: tuple[Quantity, ...] = ("pressure", "temperature")
    best, tested = Region(90, 450, 35), Region(60, 700, 70)
    _temperatures_c = (-213.15, 426.85)
    _highest_mpa = 70.0

    def __init__(
        self,
        composition: Mapping[str, float],
        humidity_percent: float = 0.0,
        humidity_at: tuple[float, float] | None = None,
    ) -> None:
        if unknown := set(composition) - set(COMPONENTS):
            raise ValueError(f"unknown components: {', '.join(sorted(unknown))}")
        total = math.fsum(composition.values())
        if not 0 < total < math.inf or min(composition.values()) < 0:
            raise ValueError("a composition has no negative share, and a positive sum")
        if not 0 <= humidity_percent <= 100 or (humidity_percent and composition.get("water")):
            raise ValueError("a humidity is 0 to 100 %, and goes with a dry composition")
        self.fractions = {name: share / total for name, share in composition.items() if share}
        self.humidity_percent, self.humidity_at = humidity_percent, humidity_at

    def dry(self) -> "Gas":
        """The gas without its humidity, whose density defines a standard volume."""
        return type(self)(self.fractions)

    def state(self, pressure_mpa: float, temperature_c: float) -> State:
        fractions, water = self._wet(pressure_mpa, temperature_c)
        kelvin = temperature_c + ZERO_CELSIUS
        liquid = liquid_fraction(fractions, pressure_mpa, kelvin)
        if (
            liquid > _MOST_LIQUID
            and liquid_fraction(fractions, pressure_mpa, kelvin + _DEW_POINT_DOUBT_K) > _MOST_LIQUID
        ):
            text = Text(
                "At {p:g} MPa absolute and {t:g} °C this fluid is not a gas: about {share:.0f} % "
                "of it is liquid. Check the composition, the pressure and the temperature.",
                "绝对压力 {p:g} MPa、{t:g} °C 下该介质不是气态，约 {share:.0f} % 为液相；"
                "请核对组分、压力和温度。",
            ).format(p=pressure_mpa, t=temperature_c, share=100 * liquid)
            raise StateError("not-gas", "temperature", text)
        gas = self._solved(fractions, pressure_mpa, temperature_c)
        return State(
            pressure_mpa,
            temperature_c,
            gas.d * gas.mm,
            estimate_viscosity(fractions, gas.temperature, gas.d),
            isentropic_exponent=gas.kappa,
            compression_factor=gas.z,
            molar_mass_g_mol=gas.mm,
            dry_mass_fraction=1 - water * CONSTANTS["water"].molar_mass_g_mol / gas.mm,
            saturated=water > 0 and water >= if97.vapour_pressure(kelvin) / pressure_mpa,
            liquid_fraction=liquid,
        )

    def density_near(self, pressure_mpa: float, temperature_c: float) -> float:
        gas = self._solved(self._wet(pressure_mpa, temperature_c)[0], pressure_mpa, temperature_c)
        return float(gas.d * gas.mm)

    def _wet(self, pressure_mpa: float, temperature_c: float) -> tuple[dict[str, float], float]:
        """The mole fractions at a state within the equation's range, and the humidity's own."""
        require_within("pressure", pressure_mpa, 1e-6, self._highest_mpa, self.method.en)
        require_within("temperature", temperature_c, *self._temperatures_c, self.method.en)
        water = self._water_fraction(pressure_mpa, temperature_c)
        fractions = {name: share * (1 - water) for name, share in self.fractions.items()}
        return ({**fractions, "water": water} if water else fractions), water

    def _water_fraction(self, pressure_mpa: float, temperature_c: float) -> float:
        if not self.humidity_percent:
            return 0.0
        here = (pressure_mpa, temperature_c)
        saturating, stated = (
            if97.vapour_pressure(t + ZERO_CELSIUS) / p for p, t in (here, self.humidity_at or here)
        )
        water = min(self.humidity_percent / 100 * stated, saturating)
        if water >= 1:
            text = Text(
                "At {t:g} °C this humidity needs more water vapour than the whole pressure holds.",
                "{t:g} °C 下，该相对湿度对应的水蒸气分压不小于总压。",
            )
            raise StateError("too-humid", "temperature", text.format(t=temperature_c))
        return water

    def _solved(self, fractions: Mapping[str, float], pressure: float, temperature: float) -> Any:
        composition, gas = pyaga8.Composition(), self._equation()
        for name, share in fractions.items():
            setattr(composition, name, share)
        gas.set_composition(composition)
        gas.pressure, gas.temperature = 1000 * pressure, temperature + ZERO_CELSIUS
        try:
            self._find_density(gas)
        except (RuntimeError, ValueError):
            raise self._not_gas(pressure, temperature) from None
        gas.calc_properties()
        # The equations also have a liquid root, and return it without a word.
        critical = mixed(fractions)
        dense = gas.temperature < critical.critical_k and gas.d * critical.critical_l_mol > 0.9
        if dense or not gas.kappa > 0:
            raise self._not_gas(pressure, temperature)
        return gas

    def _equation(self) -> Any:
        return pyaga8.Gerg2008()

    def _find_density(self, gas: Any) -> None:
        gas.calc_density(1)  # 1 asks for its checks of a two-phase state.

    def _not_gas(self, pressure: float, temperature: float) -> StateError:
        text = Text(
            "{method} finds no gas of this composition at {p:g} MPa absolute and {t:g} °C.",
            "按 {method}，该组分在绝对压力 {p:g} MPa、{t:g} °C 下不是气态。",
        ).format(method=self.method, p=pressure, t=temperature)
        return StateError("not-gas", "temperature", text)


class NaturalGas(Gas):
    """AGA8 DETAIL (AGA8-92DC), the method of GB/T 17747.2."""

    method = Text("AGA8 DETAIL (GB/T 17747.2)", "AGA8-92DC（GB/T 17747.2）")
    best, tested = Region(263, 338, 12), Region(225, 350, 65)
    _temperatures_c = (-130.0, 400.0)
    _highest_mpa = 280.0

    @property
    def is_tested(self) -> bool:
        """Whether the main components lie within the wider range of ISO 12213-2."""
        shares = {name: 100 * self.fractions.get(name, 0.0) for name in COMPONENTS}
        return shares["methane"] >= 50 and all(
            sum(shares[name] for name in names) <= most + 1e-9
            for names, most in _MOST_IN_NATURAL_GAS
        )

    def _equation(self) -> Any:
        return pyaga8.Detail()

    def _find_density(self, gas: Any) -> None:
        gas.calc_density()

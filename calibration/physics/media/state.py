"""What every medium gives. Pressures are absolute."""

from dataclasses import dataclass
from typing import Generic, Literal, Protocol

from typing_extensions import TypeVar

from calibration.core.text import Text
from uncertainty import Numeric

ZERO_CELSIUS = 273.15
Quantity = Literal["pressure", "temperature"]
N_co = TypeVar("N_co", bound=Numeric, default=float, covariant=True)


@dataclass(frozen=True)
class State(Generic[N_co]):
    """A medium gives floats; the flow engine also takes arrays. A liquid has no exponent.

    `saturated` marks steam on the saturation line, whose pressure and temperature are then those
    of the line, and a wet gas that holds all the water it can. `dry_mass_fraction` is below 1 in a
    wet gas. `liquid_fraction` is the share of a gas's moles that would condense, and that its
    properties still count as vapour.
    """

    pressure_mpa: N_co
    temperature_c: N_co
    density_kg_m3: N_co
    viscosity_pa_s: N_co
    isentropic_exponent: N_co | None = None
    compression_factor: float | None = None
    molar_mass_g_mol: float | None = None
    dry_mass_fraction: float = 1.0
    saturated: bool = False
    liquid_fraction: float = 0.0


class StateError(ValueError):
    """The medium has no such state. `quantity` is the one to look at first."""

    def __init__(self, code: str, quantity: Quantity, text: Text) -> None:
        super().__init__(text.en)
        self.code, self.quantity, self.text = code, quantity, text


class Medium(Protocol):
    @property
    def method(self) -> Text:
        """How the properties are obtained, as a certificate names it."""

    @property
    def depends_on(self) -> tuple[Quantity, ...]:
        """What a flow computer has to measure to follow the density."""

    def state(self, pressure_mpa: float, temperature_c: float) -> State:
        """Raises StateError."""

    def density_near(self, pressure_mpa: float, temperature_c: float) -> float:
        """The density beside a valid state, in the declared phase even across its boundary."""


def require_within(quantity: Quantity, value: float, low: float, high: float, method: str) -> None:
    if low <= value <= high:
        return
    name, unit = (
        (Text("absolute pressure", "绝对压力"), "MPa")
        if quantity == "pressure"
        else (Text("temperature", "温度"), "°C")
    )
    text = Text(
        "The {name} of {value:g} {unit} is outside {low:g} to {high:g} {unit}, where {method} "
        "gives this fluid.",
        "{name} {value:g} {unit} 超出 {method} 对该介质的适用范围（{low:g}～{high:g}）{unit}。",
    ).format(name=name, value=value, low=low, high=high, unit=unit, method=method)
    raise StateError("outside-property-range", quantity, text)

"""A liquid whose properties are entered."""

from dataclasses import dataclass

from calibration.core.text import Text
from calibration.physics.media.state import Quantity, State, StateError


@dataclass(frozen=True)
class Liquid:
    """With a cubic expansion γ, the density is that at 20 °C and ρ = ρ₂₀·[1 − γ(t − 20)]."""

    density_kg_m3: float
    viscosity_pa_s: float
    cubic_expansion_per_c: float = 0.0
    method = Text("Entered values", "输入值")

    @property
    def depends_on(self) -> tuple[Quantity, ...]:
        return ("temperature",) if self.cubic_expansion_per_c else ()

    def state(self, pressure_mpa: float, temperature_c: float) -> State:
        density = self.density_near(pressure_mpa, temperature_c)
        if density <= 0:
            text = Text(
                "The liquid's expansion coefficient leaves no density at {t:g} °C.",
                "按所填体膨胀系数，{t:g} °C 下的密度不是正值。",
            )
            raise StateError("outside-property-range", "temperature", text.format(t=temperature_c))
        return State(pressure_mpa, temperature_c, density, self.viscosity_pa_s)

    def density_near(self, pressure_mpa: float, temperature_c: float) -> float:
        return self.density_kg_m3 * (1 - self.cubic_expansion_per_c * (temperature_c - 20))

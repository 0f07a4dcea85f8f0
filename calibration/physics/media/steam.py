"""Water and steam by IAPWS-IF97. The declared phase rules: steam is never taken as liquid."""

from dataclasses import dataclass

from calibration.core.text import Text
from calibration.physics.media import if97
from calibration.physics.media.if97 import CRITICAL_K, CRITICAL_MPA, LOWEST_MPA
from calibration.physics.media.state import (
    ZERO_CELSIUS,
    Quantity,
    State,
    StateError,
    require_within,
)

_NAME = "IAPWS-IF97"
_HIGHEST_MPA = 100.0
# The two phases become one at the critical point, where the equations no longer separate them.
_HIGHEST_SATURATED_MPA, _HIGHEST_SATURATED_C = 22.0, 373.7


def _boundary_k(pressure_mpa: float) -> float:
    """Where liquid ends and vapour begins; above the critical pressure, by convention."""
    return CRITICAL_K if pressure_mpa >= CRITICAL_MPA else if97.saturation_temperature(pressure_mpa)


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def _steam(pressure_mpa: float, kelvin: float, *, saturated: bool) -> State:
    density, sound = if97.vapour(pressure_mpa, kelvin)
    return State(
        pressure_mpa,
        kelvin - ZERO_CELSIUS,
        density,
        if97.viscosity(density, kelvin),
        isentropic_exponent=sound**2 * density / (1e6 * pressure_mpa),
        saturated=saturated,
    )


class SuperheatedSteam:
    """At or below saturation it is saturated vapour at that pressure, and the state says so."""

    method = Text(_NAME, _NAME)
    depends_on: tuple[Quantity, ...] = ("pressure", "temperature")

    def state(self, pressure_mpa: float, temperature_c: float) -> State:
        require_within("temperature", temperature_c, -ZERO_CELSIUS, 2000, _NAME)
        highest = _HIGHEST_MPA if temperature_c <= 800 else 50
        require_within("pressure", pressure_mpa, LOWEST_MPA, highest, _NAME)
        kelvin, boundary = temperature_c + ZERO_CELSIUS, _boundary_k(pressure_mpa)
        if kelvin <= boundary and pressure_mpa > _HIGHEST_SATURATED_MPA:
            text = Text(
                "At {p:g} MPa and {t:g} °C this is compressed water, "
                "and no saturated steam exists.",
                "{p:g} MPa、{t:g} °C 下为压缩水，且该压力下不存在饱和蒸汽。",
            )
            raise StateError(
                "not-steam", "temperature", text.format(p=pressure_mpa, t=temperature_c)
            )
        return _steam(pressure_mpa, max(kelvin, boundary), saturated=kelvin <= boundary)

    def density_near(self, pressure_mpa: float, temperature_c: float) -> float:
        pressure = _clamp(pressure_mpa, LOWEST_MPA, _HIGHEST_MPA if temperature_c <= 800 else 50)
        kelvin = _clamp(temperature_c + ZERO_CELSIUS, _boundary_k(pressure), 2273.15)
        return if97.vapour_density(pressure, kelvin)


@dataclass(frozen=True)
class SaturatedSteam:
    """Dry saturated vapour at the pressure, or at the temperature. The other reading is unused."""

    by_temperature: bool = False
    method = Text(_NAME, _NAME)

    @property
    def depends_on(self) -> tuple[Quantity, ...]:
        return ("temperature",) if self.by_temperature else ("pressure",)

    def state(self, pressure_mpa: float, temperature_c: float) -> State:
        if self.by_temperature:
            require_within("temperature", temperature_c, 0.01, _HIGHEST_SATURATED_C, _NAME)
        else:
            require_within("pressure", pressure_mpa, LOWEST_MPA, _HIGHEST_SATURATED_MPA, _NAME)
        return _steam(*self._on_the_line(pressure_mpa, temperature_c), saturated=True)

    def density_near(self, pressure_mpa: float, temperature_c: float) -> float:
        return if97.vapour_density(*self._on_the_line(pressure_mpa, temperature_c))

    def _on_the_line(self, pressure_mpa: float, temperature_c: float) -> tuple[float, float]:
        if self.by_temperature:
            kelvin = _clamp(temperature_c, 0.01, _HIGHEST_SATURATED_C) + ZERO_CELSIUS
            return if97.saturation_pressure(kelvin), kelvin
        pressure = _clamp(pressure_mpa, LOWEST_MPA, _HIGHEST_SATURATED_MPA)
        return pressure, if97.saturation_temperature(pressure)


class Water:
    method = Text(_NAME, _NAME)
    depends_on: tuple[Quantity, ...] = ("temperature",)

    def state(self, pressure_mpa: float, temperature_c: float) -> State:
        require_within("pressure", pressure_mpa, LOWEST_MPA, _HIGHEST_MPA, _NAME)
        kelvin, boundary = temperature_c + ZERO_CELSIUS, _boundary_k(pressure_mpa)
        if kelvin > boundary:
            text = Text(
                "At {p:g} MPa absolute, water is liquid only up to {limit:.2f} °C; "
                "this is {t:g} °C.",
                "绝对压力 {p:g} MPa 下，水仅在 {limit:.2f} °C 以下为液态，现为 {t:g} °C。",
            ).format(p=pressure_mpa, t=temperature_c, limit=boundary - ZERO_CELSIUS)
            raise StateError("not-liquid", "temperature", text)
        require_within("temperature", temperature_c, 0, CRITICAL_K - ZERO_CELSIUS, _NAME)
        density = if97.liquid(pressure_mpa, kelvin).density_kg_m3
        return State(pressure_mpa, temperature_c, density, if97.viscosity(density, kelvin))

    def density_near(self, pressure_mpa: float, temperature_c: float) -> float:
        pressure = _clamp(pressure_mpa, LOWEST_MPA, _HIGHEST_MPA)
        kelvin = _clamp(temperature_c + ZERO_CELSIUS, ZERO_CELSIUS, _boundary_k(pressure))
        return if97.liquid(pressure, kelvin).density_kg_m3

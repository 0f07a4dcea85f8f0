"""The formulas of clause 7.3. Each takes floats or arrays."""

from uncertainty import Numeric

FORMULA = "α = 7.90848·q/D²·√(ρ/Δp)"


def flow_coefficient(flow: Numeric, diameter: Numeric, dp: Numeric, density: Numeric) -> Numeric:
    """Equation 1, with q in m³/h, D in mm, Δp in kPa and ρ in kg/m³."""
    return 7.90848 * flow / diameter**2 * (density / dp) ** 0.5


def reynolds_number(flow: Numeric, diameter: Numeric, kinematic_viscosity: Numeric) -> Numeric:
    """Equation 2, with q in m³/h, D in mm and ν in m²/s."""
    return 0.3537 * flow / (diameter * kinematic_viscosity)

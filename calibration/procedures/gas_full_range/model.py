"""The formulas of clause 7.1.2 and appendix C. Each takes floats or arrays."""

from uncertainty import Numeric

ICE_POINT_K = 273.15
STANDARD_TEMPERATURE_K = 293.15
STANDARD_PRESSURE_KPA = 101.325
# Below this share of q_max, an error is taken against that flow and not against the reference.
FIDUCIAL_SHARE = 0.2


def reference_at_meter(
    reference: Numeric,
    reference_temperature: Numeric = STANDARD_TEMPERATURE_K,
    reference_pressure: Numeric = STANDARD_PRESSURE_KPA,
    meter_temperature: Numeric = STANDARD_TEMPERATURE_K,
    meter_pressure: Numeric = STANDARD_PRESSURE_KPA,
) -> Numeric:
    """Equation C.2, for a volume or a flow, with temperatures in K and absolute pressures."""
    temperatures = meter_temperature / reference_temperature
    return reference * temperatures * reference_pressure / meter_pressure


def error_of_reading(indication: Numeric, **reference: Numeric) -> Numeric:
    """Equation C.1, in percent."""
    return 100 * (indication / reference_at_meter(**reference) - 1)

"""Reference cases that ship with the engine, for ISO/IEC 17025 clause 7.11.2."""

from calibration.validation_cases import guides, methods, procedures, properties
from calibration.validation_cases.case import Case, Check, Outcome

CASES = (*guides.CASES, *properties.CASES, *procedures.CASES, *methods.CASES)

__all__ = ["CASES", "Case", "Check", "Outcome"]

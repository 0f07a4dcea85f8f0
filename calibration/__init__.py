"""Flow metrology: a record in, a result out. Imports no Django."""

from calibration.core.findings import Finding, RecordError
from calibration.core.options import Options
from calibration.engine import Calculation, calculate

__all__ = ["Calculation", "Finding", "Options", "RecordError", "calculate"]

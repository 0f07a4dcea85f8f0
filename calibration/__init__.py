"""Flow metrology: a record in, a result out. Imports no Django."""

import sys

from calibration._moved import FormerNames
from calibration.core.findings import Finding, RecordError
from calibration.core.options import Options
from calibration.engine import Calculation, calculate

__all__ = ["Calculation", "Finding", "Options", "RecordError", "calculate"]

sys.meta_path.insert(0, FormerNames())

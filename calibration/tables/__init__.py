"""Spreadsheets in and out. `export` and `prepared` write them; the rest reads them.

A file becomes sheets of cells (files). A sheet is cut into blocks, each of one table and one meter
(pieces, blocks, choosing). A block becomes a header and typed rows (header, body), and the rows a
record's lists (readings) or a register's entries (registers).
"""

from calibration.tables.fields import Field
from calibration.tables.files import read_sheets
from calibration.tables.readings import Readings, ReadingsFile, read_readings
from calibration.tables.registers import Register, read_register
from calibration.tables.sheets import LARGEST_FILE_BYTES

__all__ = [
    "LARGEST_FILE_BYTES",
    "Field",
    "Readings",
    "ReadingsFile",
    "Register",
    "read_readings",
    "read_register",
    "read_sheets",
]

"""Digital Calibration Certificates: PTB's DCC 3.2.1, with D-SI quantities."""

from certificates.dcc.parsing import LARGEST_DCC_BYTES, DccError
from certificates.dcc.reader import SupplierCertificate, read_dcc
from certificates.dcc.writer import write_dcc

__all__ = ["LARGEST_DCC_BYTES", "DccError", "SupplierCertificate", "read_dcc", "write_dcc"]

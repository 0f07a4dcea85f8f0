"""The specifications' own record forms, as laboratories type them into spreadsheets.

A form is cut into sections by its headings (scanning). What stands at its labels becomes single
values (particulars, gathering), and its tables go to the ordinary reader (blocks, unfolding).
The forms' own words are all in `appendices`.
"""

from calibration.tables.record_forms.appendices import SERIAL
from calibration.tables.record_forms.joining import merge, spread
from calibration.tables.record_forms.unfolding import unfold

__all__ = ["SERIAL", "merge", "spread", "unfold"]

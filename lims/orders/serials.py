"""Serial numbers as people give them: ranges, a pasted column, or a file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from calibration import RecordError
from calibration.core.text import Text
from calibration.tables import Field, read_register, read_sheets
from calibration.tables.serials import SERIAL, is_serial_label, serial_key
from calibration.tables.sheets import Cell, Sheet
from calibration.tables.values import BadValue, read_value
from lims.core.errors import Invalid
from lims.core.language import local
from lims.orders.services import MOST_INSTRUMENTS

LONGEST_SERIAL = 100
LONGEST_LIST = 110 * MOST_INSTRUMENTS
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: 0x20}
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_TO = re.compile(r"至|到|[~〜]|…+|\.{2,}|—+|--| [-–] | to ", re.I)
_DIGITS = re.compile("([0-9]+)")
_COLUMNS = (
    Field("serial", Text("Serial number", "出厂编号"), required=True, last_resort=["编号"]),
    Field("model", Text("Model", "型号"), also_called=["规格型号", "型号规格"]),
)


@dataclass
class Serials:
    """In the order given, repeats included."""

    numbers: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_serials(text: str) -> Serials:
    lines = _INVISIBLE.sub("", text).translate(_HALF_WIDTH).strip().splitlines()
    if len(lines) > 1 and any("\t" in line.strip() for line in lines):
        raise _invalid(_("This has several columns. Paste only the serial numbers."))
    entries = [" ".join(each.split()) for line in lines for each in re.split("[,;、\t]", line)]
    entries = [each for each in entries if each and not is_serial_label(each) and each != "编号"]
    found = Serials()
    for entry in entries:
        for number in _expand(entry):
            found.numbers.append(number)
            if len(found.numbers) > MOST_INSTRUMENTS:
                message = _("An order holds at most %(most)s instruments.")
                raise _invalid(message % {"most": MOST_INSTRUMENTS})
    if not found.numbers:
        raise _invalid(_("Give the serial numbers."))
    if len(found.numbers) == 1 and re.search("[0-9][-– ].*[0-9]", found.numbers[0]):
        note = _("This is read as one serial number. Write a range with ~, and a list with commas.")
        found.notes.append(note)
    return found


def _invalid(message: str, entry: str = "") -> Invalid:
    return Invalid(f"“{entry[:60]}”: {message}" if entry else message, field="serials")


def _expand(entry: str) -> Iterator[str]:
    ends = [each.strip() for each in _TO.split(entry)]
    if len(ends) == 1:
        ends = _hyphenated(entry)
    for end in ends:
        _check(end, entry)
    if len(ends) > 2:
        raise _invalid(_("A range has two ends. Put a comma between two ranges."), entry)
    return iter(ends) if len(ends) == 1 else _range(entry, *ends)


def _hyphenated(entry: str) -> list[str]:
    """G001-G030 is a range, since its letters repeat; 2024-2030 may well be one number."""
    first, dash, last = (
        entry[: len(entry) // 2],
        entry[len(entry) // 2],
        entry[len(entry) // 2 + 1 :],
    )
    shapes = {re.sub("[0-9]", "0", each) for each in (first, last)}
    is_range = dash in "-–" and len(shapes) == 1 and re.match(r"[^\W\d].*[0-9]{2}", first)
    return [first, last] if is_range else [entry]


def _check(number: str, entry: str) -> None:
    if len(number) > LONGEST_SERIAL or not number.isprintable():
        raise _invalid(_("A serial number is text of at most 100 characters."), entry)
    if not serial_key(number):
        raise _invalid(_("A serial number is missing here."), entry)
    try:
        read_value(Cell(number), SERIAL)
    except BadValue as error:
        raise _invalid(local(error.text)) from None


def _range(entry: str, first: str, last: str) -> Iterator[str]:
    """Even places of `start` and `end` are text, and odd ones are digits."""
    start, end = _DIGITS.split(first), _DIGITS.split(last)
    is_cut_short = len(end) == 3 and not end[0] and len(start) > 1 and end[2] in ("", start[-1])
    if is_cut_short:  # G2024001~030
        digits = start[-2][: -len(end[1])] + end[1]
        end = [*start[:-2], digits, start[-1]]
    pairs = enumerate(zip(start, end, strict=False))
    differing = [at for at, (one, other) in pairs if one.casefold() != other.casefold()]
    if len(start) != len(end) or len(differing) != 1 or differing[0] % 2 == 0:
        raise _invalid(_("The two ends must differ in one number, and in nothing else."), entry)
    (at,) = differing
    low, high, width = int(start[at]), int(end[at]), len(start[at])
    if high <= low:
        raise _invalid(_("The range must run upwards."), entry)
    if str(high).zfill(width) != end[at]:
        raise _invalid(_("Give both ends with the same leading zeros."), entry)
    prefix, suffix = "".join(start[:at]), "".join(start[at + 1 :])
    return (f"{prefix}{number:0{width}d}{suffix}" for number in range(low, high + 1))


def as_ranges(numbers: Iterable[str]) -> list[str]:
    """The same list, with three or more that follow one another as a range."""
    runs: list[list[str]] = []
    for number in numbers:
        if runs and number == _following(runs[-1][-1]):
            runs[-1].append(number)
        else:
            runs.append([number])
    return [each for run in runs for each in ([f"{run[0]} ~ {run[-1]}"] if run[2:] else run)]


def _following(number: str) -> str:
    return re.sub("[0-9]+(?=[^0-9]*$)", lambda m: str(int(m[0]) + 1).zfill(len(m[0])), number)


def serials_of_file(content: bytes) -> tuple[list[str], str]:
    """Its column of serial numbers, and the model that it names, if any."""
    try:
        sheets = read_sheets(content)
        headings = {each: "serial" for sheet in sheets for each in _serial_headings(sheet)}
        if not headings and len(sheets) == 1 and _is_bare_column(sheets[0]):
            cells = (cell for row in sheets[0].rows.values() for cell in row.values())
            return [read_value(cell, _COLUMNS[0]) or "" for cell in cells], ""
        register = read_register(_COLUMNS, sheets, headings)
        register.raise_errors()
    except RecordError as error:
        raise Invalid(*(local(each.text) for each in error.findings[:10]), field="file") from None
    except BadValue as error:
        raise Invalid(local(error.text), field="file") from None
    if sum(any(_serial_headings(sheet)) for sheet in sheets) > 1:
        raise Invalid(_("Several sheets have serial numbers. Paste those meant."), field="file")
    models = sorted({each.values.get("model", "") for each in register.entries} - {""})
    if len(models) > 1:
        message = _("The file has several models (%(models)s). Paste the serial numbers of one.")
        raise Invalid(message % {"models": ", ".join(models[:5])[:200]}, field="file")
    return [each.values["serial"] for each in register.entries], "".join(models)


def _serial_headings(sheet: Sheet) -> Iterator[str]:
    """The first, since a second (表号 beside 出厂编号) is another number of the same meter."""
    rows = list(sheet.rows.values())[:30]
    labels = [cell.text for row in rows for cell in row.values() if is_serial_label(cell.text)]
    return iter(sorted(labels, key=lambda label: "出厂" not in label)[:1])


def _is_bare_column(sheet: Sheet) -> bool:
    rows = list(sheet.rows.values())
    has_heading = not any(_DIGITS.search(cell.text) for cell in rows[0].values())
    return len({column for row in rows for column in row}) == 1 and not has_heading

"""Join what several places of a file say: the pages of a form, or its sheets."""

from typing import TYPE_CHECKING, Any

from calibration.core.numbers import read_number
from calibration.core.paths import leaves, matching, value_at
from calibration.core.record import BEFORE
from calibration.core.text import Text
from calibration.core.validation import quote
from calibration.tables.choosing import ANOTHER
from calibration.tables.places import Place
from calibration.tables.record_forms.appendices import SECTIONS, SERIAL
from calibration.tables.serials import find_serial, serial_key

if TYPE_CHECKING:
    from calibration.tables.readings import Readings

_TWICE = Text(
    "This differs from {value} in row {row}{sheet}, which gives the same thing.",
    "与{sheet}第 {row} 行同一项目的 {value} 不一致。",
)
_OWN = Text(
    "The runs have their own values, or there are none, so this is not used.",
    "各次测量已有各自的数值，或文件中没有测量，故未使用该值。",
)
_EACH = Text("Every run is given this value, {value}.", "各次测量均采用该值：{value}。")
_GROUPS = {each.group for each in SECTIONS}


def put_once(found: "Readings", path: str, value: Any, place: Place) -> None:
    """A form may say a thing twice, but only if it says the same."""
    if path not in found.values:
        found.values[path], found.places[path] = value, place
    elif not _same(found.values[path], value):
        first = found.places[path]
        sheet = Text(f" of “{first.sheet}”", f"工作表“{first.sheet}”")
        text = _TWICE.format(
            value=quote(", ".join(str(each) for _, each in leaves(found.values[path]))),
            row=first.row,
            sheet=sheet if first.sheet != place.sheet else "",
        )
        found.error("repeated-value", place, text, path)


def merge(sheet: "Readings", whole: "Readings", serial: str) -> None:
    """Add what one sheet says outside its tables. It may name its meter and have no table."""
    is_others = sheet.serial and serial_key(serial) and not find_serial(serial, [sheet.serial])
    if is_others:
        if sheet.serial not in whole.serials:
            text = ANOTHER.format(found=quote(sheet.serial), wanted=quote(serial))
            whole.error("other-meter", sheet.places[SERIAL], text)
        return
    for path, value in sheet.values.items():
        if path in _GROUPS and path in whole.values:
            whole.values[path] = [*whole.values[path], *value]
        else:
            put_once(whole, path, value, sheet.places.get(path, Place()))
    whole.places = sheet.places | whole.places
    whole.errors += sheet.errors
    whole.notes += sheet.notes
    whole.tables += sheet.tables


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, str) and isinstance(second, str) and read_number(first) is not None:
        return read_number(first) == read_number(second)
    return bool(first == second)


def spread(found: "Readings") -> None:
    """Once the tables are read, give the runs what the form states once for all of them."""
    values = found.values
    lists = {"points": values.get("points"), BEFORE: {"points": values.get(f"{BEFORE}.points")}}
    for pattern in [each for each in values if "*" in each]:
        value, (above, _, key) = values.pop(pattern), pattern.rpartition(".")
        runs = [value_at(lists, path) for path in matching(lists, above)]
        if any(key in run for run in runs) or not runs:
            found.note("unused", found.places[pattern], _OWN)
            continue
        found.note("each-run", found.places[pattern], _EACH.format(value=value))
        for run in runs:
            run[key] = value

"""The doubts that follow from a record's declaration, so that every procedure has them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from statistics import median

from calibration.core.accuracy import Accuracy
from calibration.core.columns import Column, Entry, columns_of, last_place
from calibration.core.fields import Measures, Part, Span
from calibration.core.findings import Finding
from calibration.core.numbers import digits_of
from calibration.core.text import Text

# What holds for a field in this unit, unless it declares its own.
_PLAUSIBLE: Mapping[str, Span] = {
    "°C": (-40, 120),
    "kg/m³": (400, 2500),
    "m²/s": (1.5e-7, 5e-3),
    "min": (0, 1440),
}
# A standard's U or MPE, in percent of what it measures or else in the unit given.
_USUAL_PERCENT: Mapping[Measures, Span] = {
    Measures.LIQUID_FLOW: (0.02, 2),
    Measures.GAS_FLOW: (0.04, 1.5),
    Measures.VOLUME: (0.004, 0.2),
    Measures.PRESSURE: (0.004, 1),
    Measures.DENSITY: (0.001, 1),
}
_USUAL_ABSOLUTE: Mapping[str, Span] = {"°C": (0.005, 1.5), "mm": (0.003, 3)}
# Between repeated readings. A misplaced decimal point makes it 10.
_LARGEST_RATIO = 4
_LARGEST_DIFFERENCE_C = 8
# Fewer different readings than this may all end in zero by chance.
_READINGS_THAT_SHOW_DIGITS = 4

_UNUSUAL = Text(
    "{value} is outside what is usual here ({low:g} to {high}). Check the unit and the decimal "
    "point.",
    "{value} 超出此项的通常范围（{low:g}～{high}），请核对单位和小数点。",
)
_APART = Text(
    "{value} does not fit “{label}”, which is {other}. Check both, and their units.",
    "{value} 与“{label}”（{other}）不相符，请核对两者及其单位。",
)
_STRAY = Text(
    "{value} is far from the other readings, which are near {centre:.5g}.",
    "{value} 与其他读数（约 {centre:.5g}）相差悬殊。",
)
_OTHER_DIGITS = Text(
    "The resolution is {value}, but the readings are written to {place:g}.",
    "分辨力为 {value}，而读数记录到 {place:g}。",
)
_UNUSUAL_ACCURACY = Text(
    "A U or MPE of {value:.3g} {unit} is outside what is usual here ({low:g} to {high:g} {unit}).",
    "不确定度或最大允许误差为 {value:.3g} {unit}，超出通常范围（{low:g}～{high:g}）{unit}。",
)
_BEYOND_SPAN = Text(
    "Readings reach {value:g}, far beyond this span of {span:g}.",
    "读数达到 {value:g}，远超此量程 {span:g}。",
)
_FINER_THAN_READ = Text(
    "Its U or MPE is {value:.3g}, but its readings are written only to {place:g}, and U holds "
    "nothing for that rounding.",
    "其不确定度或最大允许误差为 {value:.3g}，而读数仅记录到 {place:g}，U 中未计入这一修约的影响。",
)
_MORE = Text("{text} So are {count} more of this column.", "{text}本列另有 {count} 处同样存疑。")


def find_doubts(record: Part) -> list[Finding]:
    """At most one of each kind for a column, at its first such entry."""
    columns, found = columns_of(record), []
    for column in columns.values():
        if column.node.kind == "accuracy":
            found += _once(_of_accuracy(column, columns))
        else:
            found += _once(_unusual(column)) or _once(_strays(column)) or _once(_apart(column))
            found += _other_digits(column, columns)
    return found


def _once(doubts: Iterable[Finding]) -> list[Finding]:
    every = list(doubts)
    if len(every) < 2:
        return every
    first = every[0]
    text = _MORE.format(text=first.text, count=len(every) - 1)
    return [Finding.doubt(first.code, first.path, "", text)]


def _shown(value: float, column: Column) -> str:
    return f"{digits_of(value)} {column.unit}".strip()


def _unusual(column: Column) -> Iterator[Finding]:
    span = column.node.declared.plausible or _PLAUSIBLE.get(column.unit)
    if span is None:
        return
    low, high = span
    for entry in column.entries:
        if not low <= entry.value <= high:
            upper = f"{high:g} {column.unit}".strip()
            text = _UNUSUAL.format(value=_shown(entry.value, column), low=low, high=upper)
            yield Finding.doubt("unusual-value", entry.path, "", text)


def _apart(column: Column) -> Iterator[Finding]:
    for path, low, high in column.node.declared.near:
        for entry in column.entries:
            node, other = entry.neighbour(path) or (None, 0)
            if node and other and not low <= entry.value / other <= high:
                value = _shown(entry.value, column)
                text = _APART.format(value=value, label=node.label, other=digits_of(other))
                yield Finding.doubt("fields-disagree", entry.path, "", text)


def _strays(column: Column) -> Iterator[Finding]:
    is_temperature = column.unit == "°C"
    signed = "gt" not in column.node.limits and "ge" not in column.node.limits
    if column.node.declared.varies or signed:
        return
    for series, grouped in groupby(column.entries, key=lambda entry: entry.series):
        entries = list(grouped)
        if not series or len(entries) < 2:
            continue
        values = [entry.value for entry in entries]
        centre = median(values) if len(values) > 2 else values[0]
        for entry in entries:
            low, high = sorted((entry.value, centre))
            if (
                high - low > _LARGEST_DIFFERENCE_C
                if is_temperature
                else high > _LARGEST_RATIO * low
            ):
                text = _STRAY.format(value=_shown(entry.value, column), centre=centre)
                yield Finding.doubt("stray-value", entry.path, "", text)


def _values(columns: Iterable[Column], beside: Entry | None = None) -> list[float]:
    """`beside` keeps to the entry of a list that holds it, such as one point."""
    prefix = ""
    if beside is not None:
        keys = beside.path.split(".")
        depth = max((at + 1 for at, key in enumerate(keys) if key.isdigit()), default=0)
        prefix = "".join(f"{key}." for key in keys[:depth])
    entries = (entry for column in columns for entry in column.entries)
    return [entry.value for entry in entries if entry.path.startswith(prefix)]


def _other_digits(column: Column, columns: Mapping[str, Column]) -> Iterator[Finding]:
    read = [columns[path] for path in column.node.declared.resolves if path in columns]
    readings = _values(read)
    if len(set(readings)) < _READINGS_THAT_SHOW_DIGITS:
        return
    place, entry = last_place(readings), column.entries[0]
    # Readings with far more digits than the resolution were calculated, not read.
    is_finer = 8 * place < entry.value < 30 * place
    # A program writes 12 as 12.0, and 60120 L become 60.120 m³.
    is_padded = is_finer and all(round(each / place) % 10 == 0 for each in readings)
    if entry.value < place / 5 or (is_finer and not is_padded):
        text = _OTHER_DIGITS.format(value=digits_of(entry.value), place=place)
        yield Finding.doubt("other-digits", entry.path, "", text)


def _of_accuracy(column: Column, columns: Mapping[str, Column]) -> Iterator[Finding]:
    declared = column.node.declared
    use, unit = declared.standard, (declared.unit, declared.unit_from)
    named = (columns[path] for path in (use.readings if use else ()) if path in columns)
    read = [x for x in named if (x.node.declared.unit, x.node.declared.unit_from) == unit]
    spans = [_USUAL_PERCENT[each] for each in use.measures if each in _USUAL_PERCENT] if use else []
    percent = declared.plausible_percent or _covering(spans)
    absolute = declared.plausible or _USUAL_ABSOLUTE.get(column.unit)
    # Values that are set, and not read again and again, are round by choice.
    repeated = all(each.entries[0].series for each in read)
    for entry in column.entries:
        readings = _values(read, beside=entry)
        text = _against_usual(entry.value, readings, column.unit, absolute, percent)
        if text := text or _against_readings(entry.value, readings, repeated):
            yield Finding.doubt("unusual-accuracy", entry.path, "", text)


def _covering(spans: Sequence[Span]) -> Span | None:
    return (min(low for low, _ in spans), max(high for _, high in spans)) if spans else None


def _against_usual(
    accuracy: Accuracy,
    readings: list[float],
    unit: str,
    absolute: Span | None,
    percent: Span | None,
) -> Text | None:
    largest = max(map(abs, readings), default=0.0)
    is_relative = accuracy.expanded_percent is not None or accuracy.mpe_percent is not None
    figures = []
    if absolute and (largest or not is_relative):
        figures.append((accuracy.limit(largest), unit, absolute))
    if percent and (largest or is_relative):
        figures.append((accuracy.limit_percent(largest or 1.0), "%", percent))
    for value, its_unit, (low, high) in figures:
        if not low <= float(f"{value:.9g}") <= high:
            return _UNUSUAL_ACCURACY.format(value=value, unit=its_unit, low=low, high=high)
    return None


def _against_readings(accuracy: Accuracy, readings: list[float], repeated: bool) -> Text | None:
    largest = max(map(abs, readings), default=0.0)
    # A span need not start at zero.
    if accuracy.span and not accuracy.range and largest > 3 * accuracy.span:
        return _BEYOND_SPAN.format(value=largest, span=accuracy.span)
    if repeated and len(set(readings)) >= _READINGS_THAT_SHOW_DIGITS:
        place, limit = last_place(readings), accuracy.limit(largest)
        # Digits that fine are lost in any budget, however good the standard.
        if place > max(4.5 * limit, 2e-5 * largest):
            return _FINER_THAN_READ.format(value=limit, place=place)
    return None

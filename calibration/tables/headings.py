"""Which field a column's heading names, and in what unit."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from calibration.core import units
from calibration.core.text import Text, join
from calibration.core.validation import quote, unknown_name
from calibration.tables.durations import clock_pattern
from calibration.tables.fields import Field, fold
from calibration.tables.values import COUNTED
from calibration.tables.wording import normal, synonyms

LONGEST_HEADING = 200
_LEADING = " )]】_-:,*.·"
_BRACKETED = re.compile(r"(.*?)(?:/ ?)?[(\[【]([^()\[\]【】]*)[)\]】]? ?\*?|(.*?)/ ?(.+)")
# The symbol of a quantity, as forms print it between the name and the unit: q, Δp, Qs, p_1.
_SYMBOL = re.compile(r"(?:[Δ△d]?[qQpPtTDVKρνμτθ](?:_?[a-z0-9])?)?")
_NUMBERED = re.compile(r"[A-Za-z]?_?(\d{1,3})(?![\d/])")
_RUN_NUMBER = re.compile(r"[(#]?([1-9]\d?)(?![\d/^×])[)#]?")


@dataclass(frozen=True)
class Match:
    """`place` is the number in a heading such as K2. A `problem` forbids reading the column."""

    field: Field | None = None
    unit: str = ""
    place: int = 0
    problem: Text | None = None


def heading_key(heading: str) -> str:
    """The form in which a mapping knows a heading."""
    return "".join(unicodedata.normalize("NFKC", heading).casefold().split())


class Vocabulary:
    """The headings of one table's fields. `mapping` gives others: heading -> key[:unit], or ""."""

    def __init__(self, fields: Sequence[Field], mapping: Mapping[str, str] | None = None) -> None:
        self.fields = {field.key: field for field in fields}
        self._mapping = {heading_key(key): value for key, value in (mapping or {}).items()}
        self._names: dict[str, list[Field]] = {}
        for field in fields:
            for name in {fold(each) for each in _own_names(field)}:
                self._names.setdefault(name, []).append(field)
        taken = set(self._names)
        for field in fields:
            for name in {fold(each) for each in field.last_resort} - taken:
                self._names.setdefault(name, []).append(field)
        self._declared = list(self._names)
        taken = set(self._names)
        for field in fields:
            for name in synonyms(fold(field.label.zh)) - taken if field.is_numeric else ():
                self._names.setdefault(name, []).append(field)
        self._longest = max(map(len, self._names), default=0)
        self.match = lru_cache(maxsize=4096)(self._match)

    def chosen(self, heading: str) -> str | None:
        """What the mapping says of a heading."""
        return self._mapping.get(heading_key(heading)) if self._mapping else None

    def _match(self, heading: str) -> Match | None:
        """None if the heading is unknown. A column that the mapping skips has no field."""
        if len(heading) > LONGEST_HEADING:
            return None
        text = normal(heading)
        if (chosen := self.chosen(heading)) is not None:
            return self.mapped(text, chosen)
        text = "No." if text == "#" else text
        faulty = None
        for fields, rest in self._prefixes(text):
            matches = [each for field in fields if (each := self._qualified(field, rest))]
            sound = [each for each in matches if not each.problem]
            sound = [m for m in sound if m.field and text.startswith(m.field.key)] or sound
            if len(sound) == 1:
                return sound[0]
            faulty = faulty or (_ambiguous(sound) if sound else next(iter(matches), None))
        return faulty

    def resembles(self, heading: str) -> Field | None:
        """The field that an unknown heading would be a misspelling of."""
        text = unicodedata.normalize("NFKC", heading[:LONGEST_HEADING])
        name = fold(re.split(r"[(\[/]", text)[0])
        close = difflib.get_close_matches(name, self._declared, n=1, cutoff=0.82)
        return self._names[close[0]][0] if close else None

    def _prefixes(self, text: str) -> list[tuple[list[Field], str]]:
        """The fields whose name `text` starts with, and the rest of it. Longest name first."""
        found, name = [], ""
        for end, character in enumerate(text, start=1):
            name += character.casefold() if character.isalnum() else ""
            if len(name) > self._longest:
                break
            inside_word = re.fullmatch(
                "[a-z][a-z]|[A-Z][A-Za-z]|[0-9][0-9]", text[end - 1 : end + 1]
            )
            if character.isalnum() and name in self._names and not inside_word:
                found.append((self._names[name], text[end:]))
        return found[::-1]

    def _qualified(self, field: Field, rest: str) -> Match | None:
        """What follows a name may be its translation, a number, a symbol and a unit."""
        rest = rest.lstrip(_LEADING).rstrip(" *:.")
        for fields, after in self._prefixes(rest):
            if field in fields:
                return self._qualified(field, after)
        place = 0
        numbering = _NUMBERED if field.repeats else _RUN_NUMBER if field.of_run else None
        if numbering and (number := numbering.match(rest)):
            place, rest = int(number[1]), rest[number.end() :].lstrip(_LEADING)
        if not rest:
            return Match(field, place=place)
        if not field.is_numeric:
            return Match(field) if rest[0] in "([【" else None
        unit = _unit_in(rest, field)
        return None if unit is None else with_unit(field, unit, place)

    def mapped(self, text: str, chosen: str) -> Match:
        key, _, unit = chosen.partition(":")
        if not key:
            return Match()
        named = [self.fields[key]] if key in self.fields else self._names.get(fold(key), [])
        if len(named) != 1:
            return Match(problem=unknown_name(key, self.fields))
        (field,) = named
        place = re.search(r"(?<![\w/])\D*?(\d{1,3})\b", text) if field.repeats else None
        unit = (unit or _trailing_unit(text, field)) if field.is_numeric else ""
        return with_unit(field, unit, int(place[1]) if place else 0)


def with_unit(field: Field, written: str, place: int = 0) -> Match:
    unit = _compatible(written, field) if written else ""
    if unit is not None:
        return Match(field, unit, place)
    if field.unit is None:
        text = Text(
            "The record does not yet say in which unit it keeps {label}. Choose that first.",
            "记录中尚未选定“{label}”的单位，请先选定。",
        )
    elif not field.unit:
        text = Text(
            "{label} has no unit, but here has {unit}.", "“{label}”没有单位，此处却为 {unit}。"
        )
    else:
        text = Text(
            "The unit {unit} cannot be converted to {ours}. Use one of: {known}.",
            "单位 {unit} 无法换算为 {ours}，可用单位：{known}。",
        )
    ours = field.unit or ""
    known = ", ".join(units.alternatives(ours))
    problem = text.format(label=field.label, unit=quote(written), ours=ours, known=known)
    return Match(field, written, place, problem)


def unit_slugs(unit: str) -> set[str]:
    """A unit as the end of a field's name has it: m3h, kg_m3, per_m3, c."""
    words = unit.replace("%", "percent").replace("Ω", "ohm").replace("μ", "u")
    if words.startswith("1/"):
        return {fold(f"per{words[2:]}")}
    return {fold(words), fold(words.replace("/", "per")), fold(words.replace("°", "deg"))}


def _own_names(field: Field) -> list[str]:
    return [field.key, field.label.en, field.label.zh, *field.also_called]


def _compatible(written: str, field: Field) -> str | None:
    if field.unit is None:
        return None
    if not field.unit:
        # A label may itself say what is counted: an interval in months.
        counted = fold(written) and fold(written) in fold(field.label.en + field.label.zh)
        return (
            ""
            if written in ("1", "-", *COUNTED) or (counted and written not in units.UNITS)
            else None
        )
    if heading_key(written) == heading_key(field.unit) and not units.canonical(field.unit):
        return field.unit
    family = units.alternatives(field.unit)
    if "s" in family and clock_pattern(written):
        return written
    if units.canonical(written) in family:
        return units.canonical(written)
    if written == "mPa" or not re.fullmatch(r"[\w ]+", written):
        return None
    return next((each for each in family if fold(written) in unit_slugs(each)), None)


def _unit_in(rest: str, field: Field) -> str | None:
    """The unit in what follows a name. None if that is other words, and so another heading."""
    bare = rest.removeprefix("in ")
    if _compatible(bare, field) or (len(bare) > 1 and units.canonical(bare)):
        return bare
    if _SYMBOL.fullmatch(rest):
        return ""
    parts = _BRACKETED.fullmatch(rest)
    if parts and _SYMBOL.fullmatch((parts[1] or parts[3] or "").strip()):
        unit = (parts[2] or parts[4] or "").strip()
        return re.sub(r"^(单位|unit) ?:? ?", "", unit, flags=re.IGNORECASE)
    return None


def _trailing_unit(text: str, field: Field) -> str:
    """The unit of a heading that was mapped without one: DP (Pa), DP/Pa or DP_Pa."""
    if bracketed := re.search(r"[(\[【]([^()\[\]【】]+)[)\]】]$", text):
        return bracketed[1].strip()
    tails = [text[each.end() :] for each in re.finditer(r"[ _/,]+", text)]
    known = (tail for tail in tails if _compatible(tail, field) or units.canonical(tail))
    return next(known, "")


def _ambiguous(matches: list[Match]) -> Match:
    labels = [
        Text("{label} ({key})", "{label}（{key}）").format(label=field.label, key=field.key)
        for field in filter(None, (each.field for each in matches))
    ]
    text = Text(
        "This heading may mean {fields}. Add its unit, or map the column.",
        "该标题可能指 {fields}。请注明单位，或指定该列对应的字段。",
    )
    return Match(problem=text.format(fields=join(labels, " or ", " 或 ")))

"""An instrument's interval, which registers write in months, in years or in words."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from dateutil.relativedelta import relativedelta

from calibration.core.text import Text
from calibration.core.validation import quote
from calibration.tables.registers import Entry
from lims.imports.registers.plan import Plan
from lims.instruments.models import Instrument

_KEY, _LAST = "interval_months", "earlier_calibration_on"
_MONTHS_IN = {
    12: r"周?年|years?|yrs?|[ya]",
    3: r"个?季度?|quarters?",
    1: r"个?月|months?|mos?|mths?|m",
}
_UNIT = "|".join(_MONTHS_IN.values())
_DAYS = r"天|日|days?|d"
_WRITTEN = re.compile(
    rf"(?:每|1次/|every)?(\d{{1,4}}(?:\.\d{{1,4}})?|[一二两三四五六七八九十]{{1,3}}|半)?"
    rf"({_UNIT}|{_DAYS})?(半)?(?:/次|[一1]次|一检)?"
)
_WORDS = {"annual": "1y", "annually": "1y", "yearly": "1y", "biennial": "2y", "quarterly": "3m"}
_DIGITS = {each: index for index, each in enumerate("一二三四五六七八九", 1)} | {"两": 2, "": 0}
# No laboratory has an interval of so many years, and few one of fewer months than the second.
_SURELY_MONTHS, _LIKELY_MONTHS = 12, 6
# Days count only as whole years of 365, or as whole months of 30.
_DAY = Fraction(12, 365)
_SAME_DAY = datetime.timedelta(days=3)


def read_intervals(plan: Plan, entries: Sequence[Entry]) -> dict[int, int]:
    """Months, by row. A number that may be months or years is decided by dates, or asked about."""
    stated = _stated_unit(plan.heading(_KEY), plan.register.surroundings())
    written = {each.row: _read(_words(each)) for each in entries if _KEY in each.values}
    bare = {row: found[0] for row, found in written.items() if found and not found[1]}
    by_dates = {
        each.row: _months_between(*(_day(each, key) for key in (_LAST, "due_on"))) / bare[each.row]
        for each in entries
        if bare.get(each.row) and _LAST in each.values and "due_on" in each.values
    }
    shown = {int(each) for each in by_dates.values() if each in (1, 12)}
    has_months = any(count >= _SURELY_MONTHS for count in bare.values())
    usual = min(shown) if len(shown) == 1 and not (has_months and 12 in shown) else 0
    intervals = {}
    for entry in entries:
        if entry.row not in written:
            continue
        count, unit = written[entry.row] or (Fraction(0), Fraction(1))
        if not (unit := unit or stated):
            surely = count >= _SURELY_MONTHS or (has_months and count >= _LIKELY_MONTHS)
            dated = by_dates.get(entry.row, 0)
            unit = Fraction(1 if surely else dated if dated in (1, 12) else usual)
            if unit == 12:
                text = Text("Taken as years, as the dates show.", "根据日期判断，单位按“年”计。")
                plan.note(entry.row, _KEY, text)
        cell = quote(_words(entry))
        months = count / 30 if unit == _DAY and count % 30 == 0 else count * unit
        if count and not unit:
            text = Text(
                "{cell} may be months or years. Write the unit in the heading: Interval (years).",
                "{cell} 可能是月数，也可能是年数。请在标题中写明单位，如“检定周期（年）”。",
            )
            plan.refuse(entry.row, _KEY, text.format(cell=cell))
        elif months and months.denominator == 1:
            intervals[entry.row] = int(months)
        else:
            text = Text(
                "{cell} is not a whole number of months, such as 6 months or 2 years.",
                "{cell} 不是整月数，请写成“6个月”“2年”等。",
            )
            plan.refuse(entry.row, _KEY, text.format(cell=cell))
    plan.register.show(_KEY, {row: str(months) for row, months in intervals.items()})
    return intervals


def heed_due_date(
    plan: Plan, row: int, stored: Instrument, values: dict[str, Any], due: datetime.date
) -> None:
    """A due date is not kept, but follows from the interval, which it may therefore give."""
    last = values.get(_LAST) or stored.last_calibrated_on
    months = _months_between(last, due) if last else 0
    if months and values.setdefault(_KEY, months) == months:
        return
    text = Text(
        "This date is not kept. Reminders count the interval from the last calibration, "
        "which this row lacks or which gives another date.",
        "该日期不予保存。到期提醒按上次校准日期加周期计算，而该行缺少这两项，或算得的日期与此不同。",
    )
    plan.note(row, "due_on", text)


def _words(entry: Entry) -> str:
    text = entry.values[_KEY]
    return text + entry.values.get("interval_unit", "") if text[-1].isdigit() else text


def _day(entry: Entry, key: str) -> datetime.date:
    return datetime.date.fromisoformat(entry.values[key])


@lru_cache(maxsize=4096)
def _months_between(last: datetime.date, due: datetime.date) -> int:
    """0 unless they are whole. A validity ends on the day before the anniversary, or near it."""
    months = round((due - last).days * 12 / 365.25)
    return (
        months if months > 0 and abs(last + relativedelta(months=months) - due) <= _SAME_DAY else 0
    )


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).casefold()


def _size(unit: str) -> Fraction:
    """In months, and 0 for no unit."""
    if re.fullmatch(_DAYS, unit):
        return _DAY
    return Fraction(next((n for n, words in _MONTHS_IN.items() if re.fullmatch(words, unit)), 0))


def _stated_unit(heading: str, surroundings: str) -> Fraction:
    if {"年", "月"} <= set(heading):
        return Fraction(0)
    named = re.search(rf"(?:(?<![a-z])({_UNIT}|{_DAYS}))[)\]】 *]*$", _plain(heading)) or re.search(
        rf"(?:单位|周期|units?|intervals?)(?: ?(?:[:为按以(]|in|are))+ ?({_UNIT}|{_DAYS})(?:计|\b)",
        surroundings.casefold(),
    )
    return _size(named[1] if named else "")


@lru_cache(maxsize=256)
def _read(text: str) -> tuple[Fraction, Fraction] | None:
    """How many, and the months in each."""
    tight = "".join(_plain(text).split())
    tight = re.sub(r"(?<=\d),(?=\d\d?(?!\d))", ".", tight)
    found = _WRITTEN.fullmatch(_WORDS.get(tight, tight))
    if not found or not (found[1] or (found[2] and re.match("每|1次|every", tight))):
        return None
    digits = found[1] or "1"
    if digits == "半":
        count = Fraction(1, 2)
    elif digits[0].isdigit():
        count = Fraction(digits)
    else:
        tens, ten, ones = digits.rpartition("十")
        if not {tens, ones} <= set(_DIGITS):
            return None
        count = Fraction(_DIGITS[ones] + (10 * (_DIGITS[tens] or 1) if ten else 0))
    return count + (Fraction(1, 2) if found[3] else 0), _size(found[2] or "")

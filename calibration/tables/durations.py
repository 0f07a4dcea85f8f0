"""Durations written as times: 00:12:00, 12分0秒, 12′00″."""

import re
from decimal import Decimal

from calibration.tables.wording import normal

_NUMBER = r"(\d{1,6}(?:\.\d{1,9})?)"
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,3}):([0-5]\d(?:\.\d{1,9})?)")
_WORDS = re.compile(
    rf"(?:{_NUMBER} ?(?:小?时|hr?) ?)?(?:{_NUMBER} ?(?:分钟?|min|m(?= ?\d)|['′’]) ?)?"
    rf"(?:{_NUMBER} ?(?:秒钟?|sec|s|[\"”]|′′|''))?"
)
# What a heading may say in place of a unit, and the seconds in the last figure of 12:00.
_PATTERNS = {"h:m:s": 1, "m:s": 1, "h:m": 60, "时:分:秒": 1, "分:秒": 1, "时:分": 60, "min:s": 1}
# No run lasts as long as the working day is old.
_TIME_OF_DAY = 6 * 3600


def clock_pattern(unit: str) -> int | None:
    return _PATTERNS.get(re.sub(r"([hms])\1", r"\1", normal(unit).lower()))


def possible_seconds(text: str, unit: str) -> list[Decimal]:
    """None if it is not written as a time, and two if it is 12:00 with no word on its parts."""
    text = normal(text[:60])
    found = _CLOCK.fullmatch(text) or _WORDS.fullmatch(text)
    if not found or not any(found.groups()):
        return []
    hours, minutes, seconds = (Decimal(each or 0) for each in found.groups())
    total = hours * 3600 + minutes * 60 + seconds
    if ":" not in text or found[1] or "." in text:
        return [total]
    scale = clock_pattern(unit)
    return [total * scale] if scale else [total, total * 60]


def is_time_of_day(text: str, seconds: Decimal) -> bool:
    return ":" in normal(text) and seconds >= _TIME_OF_DAY

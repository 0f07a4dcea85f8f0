"""A column under several rows of headings: a group, its parts, their units, the runs' numbers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from calibration.core import units
from calibration.core.text import Text
from calibration.tables.headings import Match, Vocabulary, with_unit
from calibration.tables.sheets import Sheet
from calibration.tables.stated_units import is_akin, looks_like_unit, split_unit
from calibration.tables.values import is_blank
from calibration.tables.wording import (
    CIRCUMSTANCE,
    is_computed,
    normal,
    party_of,
    split_run,
    stage_of,
    without_stage,
)

TWO_UNITS = Text(
    "The file gives this column both {first} and {second}. Say which unit it is in.",
    "文件为该列同时注明了 {first} 和 {second}，请指定其单位。",
)


class Tier(NamedTuple):
    """One row's share of a heading. It is `guessed` where a blank hints at a merged cell."""

    text: str
    guessed: bool = False


def tiers_by_column(sheet: Sheet, numbers: Sequence[int]) -> dict[int, list[Tier]]:
    """Top first. Where cells are not merged, a group's name has blanks beside it."""
    rows = [
        {
            index: cell.text
            for index, cell in sheet.rows[number].items()
            if number == numbers[0] or not (cell.merged or is_blank(cell))
        }
        for number in numbers
    ]
    found: dict[int, list[Tier]] = {i: [] for i in sorted({i for row in rows for i in row})}
    for depth, (number, row) in enumerate(zip(numbers, rows, strict=True)):
        below = {index for lower in rows[depth + 1 :] for index in lower}
        starts = {index for upper in rows[: depth + 1] for index in upper}
        free = below - starts
        for index, text in row.items():
            found[index].append(Tier(text))
            last = sheet.spans.get((number, index))
            # A name that stands for a group with a unit may be centred over it.
            is_centred = last is None and all(split_unit(text)) and not stage_of(text)
            for step in (1, -1) if is_centred else (1,):
                at = index + step
                while index in below and at in free and at <= (last or at):
                    found[at].append(Tier(text, guessed=last is None))
                    free.remove(at)
                    at += step
    return found


def match_tiers(heading: str, tiers: Sequence[Tier], vocabulary: Vocabulary) -> Match | None:
    texts = [each.text for each in tiers]
    chosen = _choice(heading, texts, vocabulary)
    match = vocabulary.match(texts[0]) if len(tiers) == 1 and chosen is None else None
    if match and not (match.problem and (stage_of(match.unit) or split_run(match.unit)[1])):
        return match
    parts = [split_run(without_stage(normal(text[:200]))) for text in texts]
    run = max(number for _, number in parts)
    names, written = zip(*(split_unit(text) for text, _ in parts), strict=True)
    match = None if chosen is None else vocabulary.mapped(normal(texts[-1]), chosen)
    if match and (not match.field or ":" in (chosen or "")):
        return replace(match, place=run or match.place)
    match = match or _named(names, written, [each.guessed for each in tiers], vocabulary)
    if match is None or match.field is None or not match.field.is_numeric:
        return match
    field = match.field
    if run and chosen is None and not (field.repeats or field.of_run):
        return None
    stated = [match.unit] if match.unit else []
    for tier, unit in zip(tiers[::-1], written[::-1], strict=True):
        # Another quantity's unit may be a group's, which stops short of this part, or a symbol.
        is_foreign = units.canonical(unit) and not is_akin(unit, field.unit)
        of_group = stated or tier.guessed or (tier is not tiers[-1] and not field.unit)
        if unit and not (is_foreign and (of_group or tier.text in ("t", "T", "V", "K", "H"))):
            stated.append(unit)
    matches = [with_unit(field, unit, run or match.place) for unit in stated or [""]]
    if other := next((each for each in matches if each.unit != matches[0].unit), None):
        return replace(other, problem=TWO_UNITS.format(first=other.unit, second=matches[0].unit))
    return matches[0]


def _choice(heading: str, texts: Sequence[str], vocabulary: Vocabulary) -> str | None:
    """By the whole heading, or by a shorter form under which a mapping may be remembered."""
    top, bottom = texts[0], texts[-1]
    spellings = [heading, " ".join(texts), f"{top} ({bottom})", f"{bottom} ({top})", bottom]
    return next((each for each in map(vocabulary.chosen, spellings) if each is not None), None)


def _named(
    names: Sequence[str], written: Sequence[str], guessed: Sequence[bool], vocabulary: Vocabulary
) -> Match | None:
    unit = next(filter(None, written[::-1]), "")

    def match(*words: str) -> Match | None:
        found = vocabulary.match(name := " ".join(words))
        # Its unit may tell apart two fields of one name.
        ambiguous = found and found.field is None and unit
        return vocabulary.match(f"{name} ({unit})") if ambiguous else found

    said = [name for name in names if name]
    if not said:
        return None
    *groups, own = said
    for words in (said, [*groups[-1:], own], [own, *groups[-1:]]):
        if found := match(*words):
            return found
    sure = " ".join(n for n, guess in zip(names, guessed, strict=True) if not guess and n != own)
    if (found := match(own)) and not CIRCUMSTANCE.search(sure):
        # 初值 alone is the meter's, but not under 标准表.
        parties = {party_of(sure), party_of(found.field.label.zh) if found.field else None}
        return None if parties >= {"meter", "standard"} else found
    # Under a known name stands its unit, and an unknown one must not pass unnoticed.
    if groups and not any(guessed) and not is_computed(own) and (found := match(*groups)):
        is_unit = looks_like_unit(own) or not any(written)
        return vocabulary.match(f"{' '.join(groups)} ({own})") if is_unit else None
    return None

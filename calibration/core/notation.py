"""Plain text as a metrologist sets it: italic quantities, subscripts, minus signs, powers of ten.

Labels are stored and exported as plain text, such as "0.2 q_max". Only pages and PDFs set them.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FIGURE = re.compile(rf"[±≥≤]? ?{_NUMBER}(?: ~ {_NUMBER})?(?: \S+)?")
_INDEX = r"_(?P<index>[A-Za-z0-9]{1,12})(?![A-Za-z0-9_])"
_ALONE = r"(?<![A-Za-zα-ω_°'’])"
# Letters that also name a unit, an appendix or a class are quantities only where nothing says so.
_USUAL = (
    rf"{_ALONE}(?:(?:Re|[A-Za-zα-ω])(?=_[A-Za-z0-9]{{1,4}}(?![A-Za-z0-9_]))"
    r"|K(?=-factor)|U(?=rel\b)|[cp](?=\d(?![\w.]))|(?:Re|[αβγδεζηθκλνξρστφχψω]"
    r"|(?<!ype )(?<!dix )(?<!nex )(?<!ass )(?<!附录 )[CDEUZcknpquwx](?!-| ?[型级类])"
    r"|(?<![\d,] )(?<![，(（])t(?!/[hd])|(?<![³tgL]/)d)(?![A-Za-z0-9_]|\.\d))"
)
_REST = (
    r"|\^(?P<power>-?\d+(?:\.\d+)?|[a-z]\b)"
    r"|(?<![A-Za-z0-9_.])(?P<mantissa>\d+\.?\d*)[eE](?P<exponent>[-+]?\d{1,3})(?![A-Za-z0-9])"
    r"|(?<![^\s(（\[=，,:：;；~～±<>≤≥为])(?P<minus>-)(?=\.?\d)"
)
# What is quoted, and a compound unit after its number.
_KEPT = re.compile(r"“[^”]*”|(?<=\d )[A-Za-z]+[²³]?/[smhLK](?![A-Za-z_])")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LETTERS = re.compile(r"(?<![A-Za-z_°])(?<!\d )(Re|[A-Za-z])(?![A-Za-z])")


class Run(NamedTuple):
    """`shift` is −1 for a subscript and 1 for a superscript."""

    text: str
    italic: bool = False
    shift: int = 0


@lru_cache(maxsize=4096)
def set_words(
    text: str, symbols: tuple[str, ...] = (), verbatim: tuple[str, ...] = ()
) -> tuple[Run, ...]:
    """`symbols` are quantities beyond the usual ones. `verbatim` and what is quoted stay as typed.

    >>> [tuple(run) for run in set_words("0.2 q_max")]
    [('0.2 ', False, 0), ('q', True, 0), ('max', False, -1)]
    """
    if len(text) == 1 and text.isascii() and not symbols:
        return (Run(text),)  # By itself it is more likely a class or a type.
    kept = [each.span() for each in _KEPT.finditer(text)]
    kept += [found.span() for each in verbatim for found in re.finditer(re.escape(each), text)]
    runs, done = [], 0
    for found in _pattern(symbols).finditer(text):
        if not any(start < found.end() and found.start() < end for start, end in kept):
            runs += [Run(text[done : found.start()]), *_runs_of(found)]
            done = found.end()
    return tuple(run for run in (*runs, Run(text[done:])) if run.text)


def set_figures(text: str) -> str:
    """Only signs and powers of ten: the letters beside a figure are its unit.

    >>> set_figures("-1.71e-05 t/h")
    '−1.71×10⁻⁵ t/h'
    """
    if "-" not in text and "e" not in text and "E" not in text:
        return text
    return _pattern(None).sub(lambda found: found[0] if found["power"] else _figure(found), text)


def could_be_misread(text: str) -> bool:
    """Whether setting would change a text that is more than a figure with its unit."""
    figure = _FIGURE.fullmatch(text) and not re.fullmatch(r"\d+[eE]\d+", text)
    return not figure and _pattern(()).search(text) is not None


def letters_of(formula: str) -> tuple[str, ...]:
    """Its quantities: each letter that stands alone, but for the unit of a constant."""
    return tuple(sorted(set(_LETTERS.findall(formula))))


@lru_cache(maxsize=256)
def _pattern(symbols: tuple[str, ...] | None) -> re.Pattern[str]:
    # An operator before a letter, as in Δp, stays upright.
    stems = {each.partition("_")[0].lstrip("ΔΣ") for each in symbols or ()} - {""}
    names = "|".join(map(re.escape, sorted(stems, key=lambda stem: (-len(stem), stem))))
    declared = rf"{_ALONE}(?<!\d )(?:{names})(?![A-Za-z])|" if names else ""
    quantity = "(?!)" if symbols is None else declared + _USUAL
    index = rf"(?:{_INDEX}|(?P<unmarked>(?<=[cp])\d|(?<=U)rel))?"
    return re.compile(rf"(?P<quantity>{quantity}){index}{_REST}")


def _runs_of(found: re.Match[str]) -> Iterator[Run]:
    if found["quantity"]:
        yield Run(found["quantity"], italic=True)
        index = found["index"] or found["unmarked"] or ""
        # A subscript is italic only where it is itself a quantity.
        yield Run(index, index in ("D", "d", "p", "T", "Re"), -1)
    elif power := found["power"]:
        yield Run(power.replace("-", "−"), power.isalpha(), 1)
    else:
        yield Run(_figure(found))


def _figure(found: re.Match[str]) -> str:
    if found["minus"]:
        return "−"
    return f"{found['mantissa']}×10{str(int(found['exponent'])).translate(_RAISED)}"

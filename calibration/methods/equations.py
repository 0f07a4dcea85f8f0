"""A formula as a record prints it: the equation used, and not the choice that led to it."""

import re
from collections.abc import Callable, Iterator

from calibration.methods.terms import Term
from calibration.methods.vocabulary import plain

_CHOICE = re.compile(r"(?<!\w)(?:if|either|如果)\s*\(")
_BRACKET_OR_COMMA = re.compile(r'"[^"]*"|[(),]')
_IN_SYMBOLS = {
    re.compile(r"(?<!\w)kelvin\((\w+)\)"): r"(\1 + 273.15)",
    re.compile(r"(?<!\w)(?:water_density|水密度)\("): "ρ_w(",
    re.compile(r" \* "): "·",
}
Taken = Callable[[Term], list[Term]]


def equation(written: str, term: Term, taken: Taken) -> str:
    """`taken` gives the branches of an if() or either() that the readings took."""
    written = _chosen(written, term, taken)
    for words, symbols in _IN_SYMBOLS.items():
        written = words.sub(symbols, written)
    return written


def _chosen(written: str, term: Term, taken: Taken) -> str:
    choices = list(_choices(term))
    text = plain(written) if choices else ""
    calls = list(_calls(text))
    if not choices or len(calls) != len(choices):
        return written
    for choice, (start, end, arguments) in reversed(list(zip(choices, calls, strict=True))):
        branch, *others = taken(choice)
        if not others:
            part = _chosen(arguments[choice.arguments.index(branch)], branch, taken)
            stands_alone = choice is term or re.fullmatch(r"[\w.]+", part)
            text = text[:start] + (part if stands_alone else f"({part})") + text[end:]
    return text


def _choices(term: Term) -> Iterator[Term]:
    """The outermost, from left to right."""
    if term.operation in ("if", "either"):
        yield term
    elif term.sort.kind == "number":
        for each in term.arguments:
            yield from _choices(each)


def _calls(text: str) -> Iterator[tuple[int, int, list[str]]]:
    """Likewise in the text: where each starts and ends, and its arguments."""
    at = 0
    while call := _CHOICE.search(text, at):
        at, depth, arguments = call.end(), 1, []
        for mark in _BRACKET_OR_COMMA.finditer(text, at):
            depth += {"(": 1, ")": -1}.get(mark[0], 0)
            if (mark[0], depth) in ((",", 1), (")", 0)):
                arguments.append(text[at : mark.start()].strip())
                at = mark.end()
            if depth == 0:
                break
        yield call.start(), at, arguments

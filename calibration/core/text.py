"""Text in both of the product's languages."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import not_
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from calibration.core.notation import Run, could_be_misread, letters_of, set_words

DocumentLanguage = Literal["zh", "en", "both"]
Marks = Annotated[tuple[str, ...], Field(exclude_if=not_)]


@dataclass(frozen=True)
class Text:
    """A certificate prints both languages at once, so the pair travels together.

    The rest is for `runs`: `symbols` are quantities beyond the usual ones, and `verbatim` are the
    parts that a user wrote.
    """

    en: str
    zh: str
    symbols: Marks = field(default=(), compare=False, repr=False, kw_only=True)
    verbatim: Marks = field(default=(), compare=False, repr=False, kw_only=True)

    def in_language(self, language: str | None) -> str:
        return self.zh if (language or "").startswith("zh") else self.en

    def sides(self, language: DocumentLanguage) -> list[str]:
        """What a document prints, Chinese first. The other language stands in for a blank."""
        ordered = (self.en, self.zh) if language == "en" else (self.zh, self.en)
        given = list(dict.fromkeys(filter(None, ordered)))
        return given if language == "both" else given[:1]

    def runs(self, side: str) -> tuple[Run, ...]:
        return set_words(side, tuple(self.symbols), tuple(self.verbatim))

    def format(self, **values: object) -> "Text":
        """Fill the {names} of both sides. A Text gives each its side; a str stays as typed."""
        en, zh = dict(values), dict(values)
        for key, each in values.items():
            if isinstance(each, Text):
                en[key], zh[key] = each.en, each.zh
        return _made_of(self.en.format_map(en), self.zh.format_map(zh), [self, *values.values()])

    def as_json(self) -> dict[str, Any]:
        marks = {"verbatim": list(self.verbatim)} if self.verbatim else {}
        return {"en": self.en, "zh": self.zh, **marks}


def formula(written: str, symbols: Iterable[str] = ()) -> Text:
    """A symbol or an equation. Each lone letter in it is a quantity, and so are `symbols`."""
    return Text(written, written, symbols=tuple(sorted({*letters_of(written), *symbols})))


def as_typed(text: Text) -> Text:
    """For a user's own words, in which nothing is a symbol."""
    return _made_of(text.en, text.zh, [text.en, text.zh])


Typed = Annotated[Text, AfterValidator(as_typed)]


def say(value: object, language: str | None) -> object:
    return value.in_language(language) if isinstance(value, Text) else value


def join(parts: list[Text], en: str = ", ", zh: str = "、") -> Text:
    return _made_of(en.join(part.en for part in parts), zh.join(part.zh for part in parts), parts)


def _made_of(en: str, zh: str, parts: Iterable[object]) -> Text:
    symbols: list[str] = []
    verbatim: list[str] = []
    for part in parts:
        if isinstance(part, Text):
            symbols += part.symbols
            verbatim += part.verbatim
        elif isinstance(part, str):
            verbatim += filter(could_be_misread, part.splitlines())
    return Text(en, zh, symbols=_each_once(symbols), verbatim=_each_once(verbatim))


def _each_once(marks: list[str]) -> tuple[str, ...]:
    return tuple(sorted(set(marks))) if marks else ()

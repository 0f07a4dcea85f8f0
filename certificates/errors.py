"""Why a document could not be made, in words for the person who must put it right."""

from collections.abc import Mapping
from itertools import islice

from calibration.core.text import Text, join

_MOST_NAMED = 10


class DocumentError(Exception):
    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self.text = text

    def __str__(self) -> str:
        return self.text.en


class AssetError(DocumentError, ValueError):
    """An image or a font cannot be used."""


class MissingGlyphError(DocumentError):
    """`places` says, for each character that no font has, where it first stands."""

    def __init__(self, places: Mapping[str, Text]) -> None:
        self.places = dict(places)
        named = [
            Text("{character} in {place}", "{character}，位于{place}").format(
                character=_name(character), place=place
            )
            for character, place in islice(places.items(), _MOST_NAMED)
        ]
        if len(places) > _MOST_NAMED:
            more = Text("and {count} more", "另有 {count} 个")
            named.append(more.format(count=len(places) - _MOST_NAMED))
        text = Text(
            "No font can print {named}. Correct the text, or add a font that has the characters.",
            "现有字体无法打印以下字符：{named}。请更正文字，或添加包含这些字符的字体。",
        )
        super().__init__(text.format(named=join(named, "; ", "；")))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Text]]]:
        return type(self), (self.places,)


def _name(character: str) -> str:
    code = f"U+{ord(character):04X}"
    return f"{character} ({code})" if character.isprintable() else code

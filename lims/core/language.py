"""The engine's bilingual texts in the user's language."""

from functools import lru_cache

from django.utils.translation import get_language

from calibration.core.text import Text, as_typed


def local(value: object) -> str:
    """A Text, or its JSON form, in the active language; anything else as it is."""
    if isinstance(value, dict):
        value = Text(**value)
    return value.in_language(get_language()) if isinstance(value, Text) else str(value)


@lru_cache(maxsize=1024)
def bilingual(chinese: str, english: str) -> Text:
    """A register's pair of names, of which the English one is optional."""
    return as_typed(Text(english or chinese, chinese or english))

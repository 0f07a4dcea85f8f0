import unicodedata
from functools import lru_cache

_BRACKETS = str.maketrans("[{【〔〖]}】〕〗", "((((()))))")
# Spaces, and what a paste brings along unseen.
_BLANKS = {"Zs", "Zl", "Zp", "Cc", "Cf"}


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """The same for names that differ only in case, width, brackets or spacing."""
    folded = unicodedata.normalize("NFKC", name).casefold().translate(_BRACKETS)
    return "".join(each for each in folded if unicodedata.category(each) not in _BLANKS)

"""Finding rows by any part of their words, in Chinese too."""

import unicodedata
from typing import Any

from django.db.models import QuerySet

_MOST_TERMS = 8
_LONGEST_QUERY = 200


def searchable_form(text: str) -> str:
    """Case and full-width forms make no difference."""
    return unicodedata.normalize("NFKC", text).casefold().replace("\0", "")


def search(rows: QuerySet[Any], query: str) -> QuerySet[Any]:
    """The rows of a Searchable model that hold every word of `query`."""
    for term in searchable_form(query[:_LONGEST_QUERY]).split()[:_MOST_TERMS]:
        rows = rows.filter(search_text__contains=term)
    return rows

"""Finding rows by any part of their words, in Chinese too."""

import logging
import unicodedata
from collections.abc import Iterable
from typing import Any

from django.db import DatabaseError, connection, transaction
from django.db.models import QuerySet

logger = logging.getLogger(__name__)

_MOST_TERMS = 8
_LONGEST_QUERY = 200


def searchable_form(text: str) -> str:
    """Case and full-width forms make no difference.

    Each Chinese character is doubled, because a trigram index is no help to a word of two
    characters, and most Chinese words are that short. What contains what stays the same.
    """
    folded = unicodedata.normalize("NFKC", text).casefold().replace("\0", "")
    return folded if folded.isascii() else "".join([c if c < "\x80" else c + c for c in folded])


def search(rows: QuerySet[Any], query: str) -> QuerySet[Any]:
    """The rows of a Searchable model that hold every word of `query`."""
    for term in searchable_form(query[:_LONGEST_QUERY]).split()[:_MOST_TERMS]:
        rows = rows.filter(search_text__contains=term)
    return rows


def index_for_search(tables: Iterable[str]) -> None:
    """On PostgreSQL. Without these indexes a search is as right, only slower."""
    if connection.vendor != "postgresql":
        return
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            for table in tables:
                cursor.execute(
                    f'CREATE INDEX IF NOT EXISTS "{table}_search" ON "{table}" '
                    "USING gin (search_text gin_trgm_ops)"
                )
                # The planner tells a common word from a rare one by this column's histogram.
                cursor.execute(f'ALTER TABLE "{table}" ALTER search_text SET STATISTICS 1000')
    except DatabaseError:
        logger.warning("Searches will be slow: pg_trgm cannot be installed", exc_info=True)

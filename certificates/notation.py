"""Symbols as metrologists print them: the q_max of a label gets a true subscript."""

import re

from markupsafe import Markup, escape

_LETTER = "A-Za-zΑ-ω"
_SUBSCRIPT = re.compile(
    rf"(?:(?<=(?<![{_LETTER}_])[{_LETTER}])|(?<=(?<![A-Za-z_])Re)|(?<=Δ[{_LETTER}]))"
    r"_([A-Za-z0-9]{1,4})(?![A-Za-z0-9_])"
)


def subscript_parts(text: str) -> list[str]:
    """Plain text and subscripts by turns, starting with plain text."""
    return _SUBSCRIPT.split(text)


def with_subscripts(text: str) -> Markup:
    return Markup().join(
        Markup("<sub>{}</sub>").format(part) if index % 2 else escape(part)
        for index, part in enumerate(subscript_parts(text))
    )

"""Set text as HTML, for pages and PDFs alike."""

from collections.abc import Iterable

from markupsafe import Markup, escape

from calibration.core.notation import Run

_SHIFTS = {-1: Markup("<sub>{}</sub>"), 0: Markup("{}"), 1: Markup("<sup>{}</sup>")}


def as_html(runs: Iterable[Run]) -> Markup:
    return Markup().join(
        _SHIFTS[run.shift].format(
            Markup("<var>{}</var>").format(run.text) if run.italic else escape(run.text)
        )
        for run in runs
    )

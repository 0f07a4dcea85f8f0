"""Places on a page that other apps fill, so that the page need not import them."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from lims.core.access import Request

# A panel returns its template's context, or None to stay off this page.
Panel = Callable[[Request, Any], dict[str, Any] | None]
PANELS: dict[str, list[tuple[int, str, Panel]]] = defaultdict(list)


def panel(slot: str, template: str, order: int = 50) -> Callable[[Panel], Panel]:
    """Register a function, in an app's `panels` module, for `{% slot "name" subject %}`."""

    def register(function: Panel) -> Panel:
        PANELS[slot].append((order, template, function))
        PANELS[slot].sort(key=lambda entry: entry[:2])
        return function

    return register

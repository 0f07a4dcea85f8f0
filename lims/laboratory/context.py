from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from lims.laboratory.models import Laboratory


def page_context(request: HttpRequest) -> dict[str, Any]:
    # Each panel of a page asks again.
    kept = vars(request)
    if "laboratory" not in kept:
        kept["laboratory"] = Laboratory.objects.first()
    return {"laboratory": kept["laboratory"]}


class FirstRunMiddleware(MiddlewareMixin):
    """Until a laboratory exists, every page leads to the one that creates it."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], args: Any, kwargs: Any
    ) -> HttpResponse | None:
        route = request.resolver_match.view_name if request.resolver_match else ""
        always_open = route in ("laboratory:first_run", "core:health", "core:language")
        if always_open or request.path.startswith("/api/v1/") or Laboratory.objects.exists():
            return None
        return redirect("laboratory:first_run")

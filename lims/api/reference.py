"""What can be read without a token: the index, the OpenAPI document and the reference."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import resolve, reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer

from lims.api.authentication import limit_anonymous
from lims.api.problems import Problem
from lims.core.access import Permission, allow

View = Callable[[HttpRequest], HttpResponse]


def _open_to_all(view: View) -> Any:
    @wraps(view)
    def limited(request: HttpRequest) -> HttpResponse:
        try:
            if request.method not in ("GET", "HEAD"):
                raise Problem(405, headers={"Allow": "GET, HEAD"})
            limit_anonymous(request)
        except Problem as problem:
            return problem.response()
        return view(request)

    return allow(Permission.PUBLIC)(csrf_exempt(limited))


@_open_to_all
def index(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"schema": reverse("api:schema"), "reference": reverse("api:reference")})


@_open_to_all
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_document(get_language()), content_type="application/json")


@_open_to_all
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "api/reference.html")


@allow(Permission.PUBLIC)
@csrf_exempt
def unknown(request: HttpRequest) -> HttpResponse:
    """It also keeps Django from redirecting, which would lose a body."""
    is_near = not request.path.endswith("/") and resolve(f"{request.path_info}/").func != unknown
    return Problem(404, _("Addresses end with a slash.") if is_near else "").response()


@cache
def _document(language: str) -> bytes:
    document: bytes = OpenApiJsonRenderer().render(SchemaGenerator().get_schema(public=True))
    return document

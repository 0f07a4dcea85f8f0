from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language

from lims.core.access import Permission, Request, allow
from lims.manual import pages


@allow(Permission.VIEW)
def page(request: Request, name: str = pages.FRONT_PAGE) -> HttpResponse:
    """Addresses mirror the files, so the pages' relative links work as they are written."""
    path = pages.files().get(name)
    if path is None:
        raise Http404
    if path.suffix != ".md":
        kind = "image/png" if path.suffix == ".png" else "text/plain; charset=utf-8"
        return HttpResponse(path.read_bytes(), content_type=kind)
    in_chinese = get_language().startswith("zh")
    shown = pages.render(name, in_chinese=in_chinese)
    context = {
        "title": shown.title,
        "page": shown,
        "is_front": name.startswith("README."),
        "is_untranslated": in_chinese and not shown.is_chinese,
    }
    return render(request, "manual/page.html", context)

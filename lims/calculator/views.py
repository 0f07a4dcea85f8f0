"""Flow, properties and U for any conditions. They travel in the address, and nothing is stored."""

import re

from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration import RecordError
from calibration.core.outline import Node, outline
from calibration.core.paths import leaves, set_at
from calibration.core.procedure import Draft
from calibration.entry.drafts import compact
from lims.core.access import Permission, Request, allow
from lims.entry.form import describe, describe_findings
from lims.entry.words import form_words

_PATH = re.compile(r"[a-z_][a-z0-9_]*(\.([a-z_][a-z0-9_]*|0|[1-9][0-9]{0,2}))*")


def _conditions() -> Node:
    from calibration.procedures.dp_system.calculator import (
        Conditions,  # It brings the fluid libraries.
    )

    return outline(Conditions)


def _given(request: Request, root: Node) -> dict[str, str]:
    """The parameters that name a field; any other is not ours."""
    nodes = {path: root.find(path) for path in request.GET if _PATH.fullmatch(path)}
    values = {path: request.GET[path] for path, node in nodes.items() if node and node.is_scalar}
    return {path: text.strip() for path, text in values.items() if text.strip()}


@allow(Permission.VIEW)
def page(request: Request) -> HttpResponse:
    root = _conditions()
    starts = [leaves(node.declared.start, path) for path, node in root.walk() if "*" not in path]
    setup = {
        "form": describe(root),
        "words": form_words() | {"offline": _("No network")},
        "values": _given(request, root) or dict(pair for start in starts for pair in start),
        "address": reverse("calculator:result"),
    }
    return render(request, "calculator/page.html", {"setup": setup, "title": _("Flow calculator")})


@allow(Permission.VIEW)
def result(request: Request) -> HttpResponse:
    from calibration.procedures.dp_system.calculator import solve

    root = _conditions()
    draft: Draft = {}
    for path, text in _given(request, root).items():
        set_at(draft, path, text)
    compacted = compact(root, draft)
    try:
        report, findings = solve(compacted.data)
    except RecordError as error:
        report, findings = [], error.findings
    return JsonResponse(
        {
            "result": render_to_string("calculator/result.html", {"report": report[:2]}),
            "budget": render_to_string("core/blocks.html", {"report": report[2:]}).strip(),
            "findings": describe_findings(root, map(compacted.relocate, findings)),
        }
    )

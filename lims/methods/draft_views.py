"""Writing a draft, and approving it."""

from typing import Any

from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.registry import STARTERS, starter_text
from lims.accounts.models import User
from lims.core.access import Permission, Request, allow, may
from lims.core.errors import Refusal
from lims.core.files import PDF, read_upload, send_bytes
from lims.core.forms import bind, form_page, reason_page
from lims.core.language import local
from lims.entry.words import form_words
from lims.methods import competence, services
from lims.methods.forms import ApprovalForm, ImportForm, SaveForm
from lims.methods.models import Draft, Edition
from lims.methods.trial import Tried, differences, try_text


@allow(services.WRITE)
@require_POST
def start(request: Request) -> HttpResponse:
    """From a starter, from an edition, or blank. A starter that is adopted needs no editing."""
    adopted, edition = request.POST.get("adopt"), request.POST.get("edition", "")
    text, starter = "", adopted or request.POST.get("starter")
    if starter in STARTERS:
        text = starter_text(starter)
    elif edition.isdecimal() and len(edition) < 19:
        text = get_object_or_404(Edition, pk=edition).text
    elif starter or edition:
        raise Http404
    draft = services.start_draft(request.user, text)
    return redirect(draft) if adopted else redirect("methods:edit", draft.pk)


@allow(services.WRITE)
def import_file(request: Request) -> HttpResponse:
    def act(values: dict[str, Any]) -> str:
        draft = services.import_draft(request.user, read_upload(values["file"], "file"))
        return reverse("methods:edit", args=[draft.pk])

    return form_page(
        request,
        bind(request, ImportForm),
        act,
        title=_("Import a method"),
        intro=_("The file becomes a draft, which needs approval like any other."),
        back=reverse("methods:list"),
    )


@allow(services.WRITE)
def edit(request: Request, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    if not draft.is_open:
        return redirect(draft)
    words = {
        "saving": _("Saving…"),
        "saved": _("Saved"),
        "unsaved": _("Not saved. This browser keeps your text, and tries again."),
        "addRow": _("Add a row"),
        "removeRow": _("Remove the row"),
        "noStandard": _("It is chosen in each job."),
        "noTables": _("This method has no table of limits and no proposed points."),
    }
    setup = {"words": form_words() | words, "user": request.user.pk, "state": _state(draft)}
    return render(request, "methods/edit.html", {"title": _("Edit a method"), "setup": setup})


@allow(services.WRITE)
@require_POST
def save(request: Request, pk: int) -> HttpResponse:
    from calibration.methods import MethodError, with_table

    draft, form = get_object_or_404(Draft, pk=pk), SaveForm(request.POST)
    if not form.is_valid():
        reasons = (str(reason) for each in form.errors.values() for reason in each)
        return JsonResponse({"refusal": " ".join(reasons)}, status=400)
    given = form.cleaned_data
    try:
        text = given["text"]
        text = with_table(text, given["table"], given["rows"]) if given["table"] else text
        saved = services.save_draft(request.user, draft, text, given["revision"])
    except MethodError as error:
        return JsonResponse({"refusal": local(error.mistakes[0].cause)}, status=400)
    except Refusal as refusal:
        return JsonResponse({"refusal": str(refusal)}, status=400)
    return JsonResponse(_state(saved))


def _state(draft: Draft) -> dict[str, Any]:
    from calibration.methods import MethodError, tables_of

    tried = try_text(draft.text)
    context = {"tried": tried, "draft": draft, "obstacles": _obstacles(tried)}
    try:
        tables = tables_of(draft.text)
    except MethodError:
        tables = []
    return {
        "address": draft.get_absolute_url(),
        "revision": draft.revision,
        "text": draft.text,
        "lines": [each.line for each in tried.mistakes],
        "form": tried.form,
        "tables": [vars(each) | {"title": local(each.title)} for each in tables],
        "parts": {
            name: render_to_string(f"methods/{name}.html", context)
            for name in ("mistakes", "examples", "certificate")
        },
    }


def _obstacles(tried: Tried) -> list[str]:
    return list(services.edition_obstacles(tried.procedure)) if tried.procedure else []


@allow(Permission.VIEW)
def review(request: Request, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    if edition := Edition.objects.filter(draft=draft).first():
        return redirect(edition)
    tried = try_text(draft.text)
    key = tried.procedure.key if tried.procedure else ""
    earlier = services.last_edition(key)
    before = earlier.text if earlier else starter_text(key) if key in STARTERS else ""
    form = bind(request, ApprovalForm, user=request.user, initial={"seen": draft.hash})

    def approve(values: dict[str, Any]) -> Edition:
        try:
            return services.approve_draft(request.user, draft, **values)
        finally:
            # A refusal comes back on a page that shows the text as it is now.
            form.data = form.data.copy()
            form.data["seen"] = draft.hash

    obstacles, is_writer = _obstacles(tried), services.is_writer(request.user, draft)
    is_ready = draft.is_open and not tried.mistakes and not obstacles
    return form_page(
        request,
        form,
        approve,
        title=draft.local_name or _("Draft of a method"),
        done=_("Approved. New jobs take this edition."),
        template="methods/draft.html",
        draft=draft,
        lines=draft.text.split("\n"),
        tried=tried,
        obstacles=obstacles,
        earlier=earlier,
        is_of_starter=bool(before and not earlier),
        differences=differences(before, draft.text) if before else [],
        writers=User.objects.filter(pk__in=services.writers_of(draft)),
        lacking=competence.unauthorised(key) if key else [],
        is_ready=is_ready,
        is_writer=is_writer,
        may_approve=is_ready and not is_writer and may(request.user, services.APPROVE),
    )


@allow(services.WRITE)
def discard(request: Request, pk: int) -> HttpResponse:
    draft, title = get_object_or_404(Draft, pk=pk), _("Discard the draft")
    page = {"title": title, "submit": title, "danger": True, "back": reverse("methods:list")}
    return reason_page(request, services.discard_draft, draft, **page)


@allow(Permission.VIEW)
def export(request: Request, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    edition = Edition.objects.filter(draft=draft).first()
    name = f"{edition.key}-{edition.edition}" if edition else f"draft-{draft.pk}"
    text = (edition or draft).text
    return send_bytes(text.encode(), f"{name}.txt", "text/plain; charset=utf-8")


@allow(Permission.VIEW)
def certificate(request: Request, pk: int) -> HttpResponse:
    from certificates.content import draft_snapshot
    from certificates.errors import DocumentError
    from certificates.pdf import render_certificate

    calculation = try_text(get_object_or_404(Draft, pk=pk).text).calculation
    if calculation is None:
        raise Refusal(_("A draft certificate needs a first example that gives a result."))
    try:
        pdf = render_certificate(draft_snapshot(calculation, calculation.procedure.example()))
    except DocumentError as error:
        raise Refusal(local(error.text)) from None
    return send_bytes(pdf, f"draft-{pk}.pdf", PDF)

import base64
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from certificates.forms.backgrounds import without_background
from certificates.forms.blanks import page_pictures
from certificates.forms.items import DATES, ON_INNER_PAGES, PREPRINTABLE, SHEETS, items_of
from certificates.wording import WORDINGS
from lims.core.access import Permission, Request, allow
from lims.core.errors import Refusal
from lims.core.files import PDF, download, send_bytes
from lims.core.forms import bind, form_page, reason_page
from lims.core.language import local
from lims.issued.models import Certificate, Status
from lims.laboratory.models import the_laboratory
from lims.stationery import services, wording
from lims.stationery.forms import CitationsForm, LayoutForm, StatementsForm, UploadForm
from lims.stationery.models import Decision, Form, in_force
from lims.stationery.previews import preview_pdf


def _standings(forms: list[Form]) -> dict[Form, tuple[str, str]]:
    """Each form's state in a word, and the tone of its badge."""
    decided = dict(Decision.objects.order_by("pk").values_list("design__form", "approves"))
    used = {design.form_id for design in in_force().values()}
    words = {
        None: (_("Awaiting approval"), "warning"),
        True: (_("Superseded"), "secondary"),
        False: (_("Withdrawn"), "secondary"),
    }
    in_use = (_("In force"), "success")
    return {each: in_use if each.pk in used else words[decided.get(each.pk)] for each in forms}


@allow(Permission.VIEW)
def form_list(request: Request) -> HttpResponse:
    rows = _standings(list(Form.objects.order_by("kind", "-version"))).items()
    return render(request, "stationery/list.html", {"title": _("Certificate forms"), "rows": rows})


@allow(Permission.ADMINISTER)
def upload(request: Request, pk: int | None = None) -> HttpResponse:
    earlier = None if pk is None else get_object_or_404(Form, pk=pk)
    initial = {name: getattr(earlier, name, None) for name in ("name", "kind", "languages")}
    form = bind(request, UploadForm, initial=initial)

    def add(values: dict[str, Any]) -> str:
        blanks = form.blanks(has_earlier=earlier is not None)
        about = (values[name] for name in initial)
        added = services.add_form(request.user, *about, blanks=blanks, based_on=earlier)  # type: ignore[misc]
        return reverse("stationery:design", args=[added.pk])

    intro = _(
        "Leave the seal and the accreditation mark off the blank pages: they are printed only "
        "where they belong. A new version keeps the placed fields, and any page that you leave out."
    )
    title = _("New version") if earlier else _("Add a form")
    return form_page(request, form, add, title=title, intro=intro, back=reverse("stationery:list"))


@allow(Permission.VIEW)
def detail(request: Request, pk: int) -> HttpResponse:
    form = get_object_or_404(Form, pk=pk)
    context = {
        "title": form,
        "form": form,
        "standing": _standings([form])[form],
        "decisions": form.decisions().select_related("user"),
        "faults": services.faults_of(form),
        "is_author": request.user.pk in form.authors(),
    }
    return render(request, "stationery/detail.html", context)


@allow(Permission.ADMINISTER)
def design(request: Request, pk: int) -> HttpResponse:
    form = get_object_or_404(Form, pk=pk)
    saved, items = form.design, items_of(services.kind_of(form))
    printed = saved.printed
    setup = {
        "width": printed.width,
        "height": printed.height,
        "items": {
            name: {
                "label": local(item.label),
                "usual": item.usual,
                "least": item.least,
                "spreads": name in (*DATES, "page"),
            }
            for name, item in items.items()
        },
    }
    offered = {
        "cover": [(name, item.label, item.required) for name, item in items.items()],
        "inner": [(n, items[n].label, n not in PREPRINTABLE) for n in ON_INNER_PAGES],
    }
    initial = {"layout": printed.layout.model_dump_json(), "seen": saved.hash}
    return form_page(
        request,
        bind(request, LayoutForm, initial=initial),
        lambda values: services.place_items(request.user, form, values["layout"], values["seen"]),
        title=str(form),
        template="stationery/design.html",
        subject=form,
        setup=setup,
        sheets=[(sheet, label, offered[sheet]) for sheet, label in SHEETS.items()],
        preprintable=[(name, items[name].label) for name in PREPRINTABLE],
    )


@allow(Permission.VIEW)
def blank(request: Request, pk: int, sheet: str) -> HttpResponse:
    if sheet not in SHEETS:
        raise Http404
    return download(getattr(get_object_or_404(Form, pk=pk), sheet), inline=True)


@allow(Permission.VIEW)
def preview(request: Request, pk: int) -> HttpResponse:
    """The first pages as pictures, for the form's page; with `pdf`, the whole file."""
    form, job = get_object_or_404(Form, pk=pk), request.GET.get("job", "").replace("\0", "").strip()
    if "pdf" in request.GET:
        return send_bytes(preview_pdf(form, job), f"{form}-preview.pdf", PDF)
    try:
        pages = [base64.b64encode(each).decode() for each in page_pictures(preview_pdf(form, job))]
    except Refusal as refusal:
        return render(request, "stationery/preview.html", {"problem": str(refusal)})
    return render(request, "stationery/preview.html", {"pages": pages})


@allow(Permission.MANAGE_QUALITY)
@require_POST
def approve(request: Request, pk: int) -> HttpResponse:
    form = get_object_or_404(Form, pk=pk)
    services.approve_form(request.user, form, request.POST.get("seen", ""))
    messages.success(request, _("It is in force, for every job that nobody has signed yet."))
    return redirect(form)


@allow(Permission.MANAGE_QUALITY)
def withdraw(request: Request, pk: int) -> HttpResponse:
    form = get_object_or_404(Form, pk=pk)
    return reason_page(
        request,
        services.withdraw_form,
        form,
        title=_("Withdraw %(number)s") % {"number": form},
        intro=_(
            "Jobs that nobody has signed yet take the built-in form, until another is approved."
        ),
        submit=_("Withdraw"),
        danger=True,
    )


@allow(Permission.VIEW)
def copy(request: Request, pk: int) -> HttpResponse:
    certificate = get_object_or_404(Certificate, pk=pk)
    if certificate.status is not Status.VALID or certificate.snapshot.content.form is None:
        raise Refusal(_("Only a valid certificate on your own form has such a copy."))
    bare = without_background(certificate.pdf.read())
    return send_bytes(bare, f"{certificate.number}-print.pdf", PDF)


@allow(Permission.ADMINISTER)
def statements(request: Request, kind: Any) -> HttpResponse:
    if kind not in WORDINGS:
        raise Http404
    return form_page(
        request,
        bind(request, StatementsForm, stored=lambda: wording.statements_as_typed(kind)),
        lambda values: wording.set_statements(request.user, kind, values),
        title=f"{_('Statements')} · {Certificate.Kind(kind).label}",
        intro=_(
            "Signed jobs keep theirs. The statements on uncertainty, the agreed interval and the "
            "electronic seal are added where they apply."
        ),
        back=reverse("laboratory:detail"),
    )


@allow(Permission.ADMINISTER)
def citations(request: Request) -> HttpResponse:
    return form_page(
        request,
        bind(request, CitationsForm, stored=lambda: the_laboratory().citations),
        lambda values: wording.set_citations(request.user, values),
        title=_("Codes of draft specifications"),
        intro=_("A draft has no number yet. Give the code under which your documents cite it."),
        back=reverse("laboratory:detail"),
    )

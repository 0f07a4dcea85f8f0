from collections.abc import Mapping, Sequence
from typing import Any, cast

from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from certificates.forms import layout
from certificates.forms.blanks import Blank
from certificates.forms.items import ON_INNER_PAGES, faults, items_of
from certificates.snapshot import DocumentKind
from lims.accounts.models import User
from lims.audit.log import Action
from lims.core.access import Permission, require
from lims.core.errors import Invalid, Refusal, require_reason
from lims.core.files import store
from lims.core.hashing import canonical_json
from lims.core.language import local
from lims.core.locking import writing
from lims.jobs.workflow import refuse_if_any
from lims.stationery.models import Decision, Design, Form, in_force

DESIGNED = Action("form.designed", _("Form saved"))
APPROVED = Action("form.approved", _("Form approved"))
WITHDRAWN = Action("form.withdrawn", _("Form withdrawn"))
_SAME_PAPER_MM = 2


def design_facts(design: Design) -> dict[str, object]:
    """What the audit chain vouches for."""
    form = design.form
    return {
        "hash": design.hash,
        "form": [form.name, form.kind, form.version, form.languages, form.based_on_id],
        "pages": [form.cover.sha256, form.inner.sha256],
    }


def add_form(
    actor: User,
    name: str,
    kind: DocumentKind,
    languages: Sequence[str],
    blanks: Mapping[str, Blank],
    based_on: Form | None = None,
) -> Form:
    """`blanks` are the cover and the inner page; `based_on` gives any that is left out."""
    require(actor, Permission.ADMINISTER)
    earlier = based_on.design.printed if based_on else None
    pages, sizes = {}, []
    for sheet in ("cover", "inner"):
        if blank := blanks.get(sheet):
            pages[sheet] = store(blank.picture, sheet)
            sizes.append(blank.size)
        elif earlier:
            pages[sheet] = getattr(based_on, sheet)
            sizes.append((earlier.width, earlier.height))
        else:
            raise Invalid(_("Choose a file."), field=sheet)
    if any(abs(one - other) > _SAME_PAPER_MM for one, other in zip(*sizes, strict=True)):
        raise Invalid(_("The cover and the inner page must be of the same size."), field="inner")
    start = earlier.layout if earlier else layout.Layout()
    kept = [each for each in start.placements if each.item in items_of(kind)]
    with writing():
        version = Form.objects.filter(kind=kind).count() + 1
        form = Form.objects.create(
            name=name, kind=kind, version=version, languages=languages, based_on=based_on, **pages
        )
        printed = layout.Form(
            name=name,
            version=version,
            width=sizes[0][0],
            height=sizes[0][1],
            layout=start.model_copy(update={"placements": kept}),
            **{sheet: page.sha256 for sheet, page in pages.items()},
        )
        _save(actor, form, printed)
    return form


def place_items(actor: User, form: Form, placed: layout.Layout, opened_with: str) -> Form:
    """An unfinished layout is kept too: it is approval that asks for a complete one."""
    require(actor, Permission.ADMINISTER)
    allowed: dict[str, Any] = {"cover": items_of(kind_of(form)), "inner": ON_INNER_PAGES}
    if strange := [each.item for each in placed.placements if each.item not in allowed[each.sheet]]:
        raise Invalid(_("“%(item)s” has no place on this page.") % {"item": strange[0][:40]})
    with writing():
        if form.decisions():
            raise Refusal(_("An approved form cannot be changed. Make a new version."))
        design = form.design
        if design.hash != opened_with:
            raise Refusal(_("The form changed after you opened it. Open it again."))
        if placed != design.printed.layout:
            _save(actor, form, design.printed.model_copy(update={"layout": placed}))
    return form


def kind_of(form: Form) -> DocumentKind:
    return cast(DocumentKind, form.kind)


def faults_of(form: Form) -> list[Text]:
    return faults(form.design.printed, kind_of(form))


def approval_obstacles(user: User, form: Form) -> list[str]:
    if form.decisions():
        return [str(_("This version has been approved already."))]
    reasons = list(map(local, faults_of(form)))
    if user.pk in form.authors():
        reasons.append(str(_("You worked on this form, so a second person must approve it.")))
    return reasons


def approve_form(actor: User, form: Form, seen_hash: str) -> None:
    require(actor, Permission.MANAGE_QUALITY)
    with writing():
        refuse_if_any(approval_obstacles(actor, form))
        design = form.design
        if design.hash != seen_hash:
            raise Refusal(_("The form changed after you opened it. Open it again."))
        Decision.objects.create(design=design, approves=True, user=actor)
        APPROVED.record(actor, form, hash=design.hash)


def withdraw_form(actor: User, form: Form, reason: str) -> None:
    require(actor, Permission.MANAGE_QUALITY)
    require_reason(reason)
    with writing():
        design = form.design
        if design not in in_force().values():
            raise Refusal(_("This version is not in force."))
        Decision.objects.create(design=design, approves=False, user=actor)
        WITHDRAWN.record(actor, form, hash=design.hash, reason=reason)


def _save(actor: User, form: Form, printed: layout.Form) -> None:
    text = canonical_json(printed.model_dump(mode="json", exclude={"hash"}))
    design = Design.objects.create(form=form, text=text, user=actor)
    DESIGNED.record(actor, form, **design_facts(design))

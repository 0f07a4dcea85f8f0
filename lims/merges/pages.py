"""The pages on which clients, or instruments, are merged."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from lims.core.access import Request
from lims.core.forms import Picker, ReasonForm, bind, form_page, yes_or_no
from lims.core.mergeable import Mergeable
from lims.merges import services

_TEMPLATE = "merges/preview.html"


class SurvivorForm(forms.Form):
    into: Any = forms.ModelChoiceField(None, label=gettext_lazy("The entry to keep"))

    def __init__(self, duplicate: Mergeable, options_route: str, **options: Any) -> None:
        super().__init__(**options)
        into: Any = self.fields["into"]
        into.widget = Picker(options_route)
        into.queryset = type(duplicate)._default_manager.exclude(pk=duplicate.pk)


def lead_to_survivor(request: Request, duplicate: Any) -> HttpResponse:
    messages.info(request, _("%(name)s was merged into this entry.") % {"name": duplicate})
    return redirect(duplicate.survivor)


def merge_page(
    request: Request, duplicate: Any, options_route: str, compared: Sequence[str]
) -> HttpResponse:
    """First the choice of the survivor, then what would happen."""
    choice = SurvivorForm(duplicate, options_route, data=request.GET or None)
    page = {"title": _("Merge %(name)s") % {"name": duplicate}}
    page["back"] = duplicate.get_absolute_url()
    if not choice.is_valid():
        return render(request, "merges/choice.html", {"form": choice, **page})
    survivor = choice.cleaned_data["into"]
    merge = services.plan_merge(duplicate, survivor)
    form = bind(request, ReasonForm)
    form.fields = {key: yes_or_no(text) for key, text in merge.questions.items()} | form.fields

    def act(values: dict[str, Any]) -> Any:
        services.merge_entries(request.user, duplicate, survivor, **values)
        return survivor

    return form_page(
        request,
        form,
        act,
        template=_TEMPLATE,
        submit=_("Merge"),
        comparison=[_compare(name, duplicate, survivor) for name in compared],
        **_preview(merge),
        **page,
    )


def undoing_page(request: Request, duplicate: Any) -> HttpResponse:
    def act(values: dict[str, Any]) -> Any:
        services.undo_merge(request.user, duplicate, values["reason"])
        return duplicate

    return form_page(
        request,
        bind(request, ReasonForm),
        act,
        template=_TEMPLATE,
        title=f"{_('Undo the merge')} · {duplicate}",
        submit=_("Undo the merge"),
        back=duplicate.survivor.get_absolute_url(),
        **_preview(services.plan_undoing(duplicate)),
    )


def _compare(name: str, *entries: Any) -> list[Any]:
    def shown(entry: Any) -> Any:
        value = getattr(entry, f"get_{name}_display", getattr(entry, name))
        return (_("Yes") if value else _("No")) if isinstance(value, bool) else value

    return [entries[0]._meta.get_field(name).verbose_name, *map(shown, entries)]


def _preview(merge: services.Merge) -> dict[str, Any]:
    # Rows with no page of their own are bookkeeping.
    counts = [
        (model._meta.verbose_name, len(ids))
        for model, ids in merge.moving.items()
        if ids and hasattr(model, "get_absolute_url")
    ]
    return {"merge": merge, "counts": counts}

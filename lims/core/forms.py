"""How every form looks, and the one way a form reaches its service."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Protocol

from django import forms
from django.contrib import messages
from django.db.models import BLANK_CHOICE_DASH, QuerySet
from django.forms.renderers import DjangoTemplates
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render, resolve_url
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from lims.core.errors import Message, NotPermitted, Refusal
from lims.core.locking import writing
from lims.core.mergeable import Mergeable
from lims.core.saving import current
from lims.core.search import search
from lims.core.stale import OPENED_WITH, catch_up, fingerprints

_OPTIONS_SHOWN = 30
_DASHES, _NOTHING = BLANK_CHOICE_DASH[0][1], "—"


class Page(Protocol):
    def get_absolute_url(self) -> str: ...


class StyledField(forms.BoundField):
    def as_widget(
        self, widget: Any = None, attrs: Any = None, only_initial: bool = False
    ) -> SafeString:
        widget = widget or self.field.widget
        attrs = {"class": _widget_class(widget), **(attrs or {})}
        if self.errors:
            attrs["class"] += " is-invalid"
        if isinstance(widget, forms.DateInput):
            widget.input_type, widget.format = "date", "%Y-%m-%d"
        if isinstance(widget, forms.Textarea):
            attrs["rows"] = 3
        if type(widget) is forms.Select:
            widget.choices = [
                (key, _NOTHING if label == _DASHES else label) for key, label in widget.choices
            ]
        return super().as_widget(widget, attrs, only_initial)

    @property
    def is_wide(self) -> bool:
        wide = (
            forms.Textarea | forms.CheckboxInput | forms.RadioSelect | forms.CheckboxSelectMultiple
        )
        return isinstance(self.field.widget, wide)


def _widget_class(widget: forms.Widget) -> str:
    if isinstance(widget, forms.CheckboxInput):
        return "form-check-input"
    if isinstance(widget, forms.RadioSelect | forms.CheckboxSelectMultiple):
        return "choices"
    return "form-select" if isinstance(widget, forms.Select) else "form-control"


class Renderer(DjangoTemplates):
    form_template_name = "core/form.html"
    bound_field_class = StyledField

    def render(self, template_name: str, context: Any, request: Any = None) -> str:
        form: Any = template_name == self.form_template_name and context["form"]
        if isinstance(form, forms.BaseModelForm) or hasattr(form, "reopen"):
            opened = form.data.get(OPENED_WITH) if form.is_bound else fingerprints(form)
            context = {**context, OPENED_WITH: opened}
        return super().render(template_name, context, request)


class Picker(forms.Select):
    """A choice among thousands: the newest few, and a search box that asks `route` for others."""

    template_name = "core/picker.html"

    def __init__(self, route: str, describe: Callable[[Any], str] = str) -> None:
        super().__init__()
        self.route, self.describe = route, describe

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        all_choices: Any = self.choices
        rows = all_choices.queryset
        chosen = (
            list(rows.filter(pk=value)) if str(value).isdecimal() and len(str(value)) < 19 else []
        )
        if issubclass(rows.model, Mergeable):
            rows = rows.filter(is_retired=False)
        offered = dict.fromkeys([*chosen, *rows.order_by("-pk")[:_OPTIONS_SHOWN]])
        self.choices = [("", _NOTHING), *((row.pk, self.describe(row)) for row in offered)]
        context = super().get_context(name, value, attrs)
        self.choices = all_choices
        return {**context, "address": resolve_url(self.route)}


def picker_options(
    request: HttpRequest, rows: QuerySet[Any], describe: Callable[[Any], str] = str
) -> HttpResponse:
    found = search(rows, request.GET.get("q", "")).order_by("-pk")[:_OPTIONS_SHOWN]
    options = [(row.pk, describe(row)) for row in found]
    return render(request, "core/picker_options.html", {"options": options})


class RowsField(forms.ModelMultipleChoiceField):
    def clean(self, value: Any) -> Any:
        # SQLite fails on an id that overflows, before Django can refuse it.
        if any(len(str(pk)) > 18 for pk in value or ()):
            raise forms.ValidationError(self.error_messages["invalid_list"])
        return super().clean(value)


class ReasonForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=1000, widget=forms.Textarea)


def yes_or_no(label: Any, yes: Message = "", no: Message = "") -> forms.Field:
    """A question that, unlike a checkbox, cannot be answered by overlooking it."""
    return forms.TypedChoiceField(
        label=label,
        choices=[("yes", yes or _("Yes")), ("no", no or _("No"))],
        coerce="yes".__eq__,
        widget=forms.RadioSelect,
    )


def bind(
    request: HttpRequest,
    form_class: Callable[..., Any],
    stored: Callable[[], dict[str, Any]] | None = None,
    **options: Any,
) -> Any:
    """The form with the request's data, if it has any.

    A form that edits says what: by `instance`, or by `stored`, which reads its initial values from
    the database. `form_page` then keeps it from undoing a colleague's edit.
    """

    def build(**given: Any) -> Any:
        return form_class(**options | ({"initial": stored()} if stored else {}) | given)

    form = build(data=request.POST, files=request.FILES) if request.method == "POST" else build()
    # The page of an outage must know which values are secret.
    vars(request).setdefault("bound_fields", {}).update(getattr(form, "fields", {}))
    instance = options.get("instance")
    if instance is not None and not instance._state.adding:
        form.reopen = lambda: build(instance=current(instance))
    elif stored:
        form.reopen = build
    return form


def show_refusal(form: forms.BaseForm, refusal: Refusal) -> None:
    for field, reasons in refusal.reasons.items():
        for reason in reasons:
            form.add_error(field if field in form.fields else None, reason)


def form_page(
    request: HttpRequest,
    form: forms.BaseForm,
    act: Callable[[dict[str, Any]], Page | str],
    *,
    title: Message,
    done: Message = "",
    template: str = "core/form_page.html",
    **context: Any,
) -> HttpResponse:
    """Show `form`; once it is valid, hand its values to `act` and go where that returns.

    A refusal comes back beside its field, with all that was typed. The default template also
    takes `intro`, `submit` (the button's label), `danger` and `back` (an address).
    """
    if form.is_bound and (destination := _submit(form, act)) is not None:
        if done:
            messages.success(request, str(done))
        return redirect(destination)
    return render(request, template, {"form": form, "title": title, **context})


def _submit(form: forms.BaseForm, act: Callable[[dict[str, Any]], Page | str]) -> Page | str | None:
    reopen = getattr(form, "reopen", None)
    # One lock over the comparison and the change, so that no edit comes between them.
    with writing() if reopen else nullcontext():
        if (reopen and catch_up(form, reopen())) or not form.is_valid():
            return None
        try:
            return act(form.cleaned_data)
        except NotPermitted:
            raise
        except Refusal as refusal:
            show_refusal(form, refusal)
            return None


def reason_page(
    request: HttpRequest, service: Callable[[Any, Any, str], object], subject: Any, **page: Any
) -> HttpResponse:
    """Ask why, call `service(user, subject, reason)`, and go `back`: by default to the subject."""
    back = page.pop("back", None) or subject.get_absolute_url()

    def act(values: dict[str, Any]) -> str:
        service(request.user, subject, values["reason"])
        return back

    return form_page(request, bind(request, ReasonForm), act, back=back, **page)

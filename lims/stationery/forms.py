from typing import Any

import pydantic
from django import forms
from django.utils.translation import gettext_lazy as _

from certificates.errors import DocumentError
from certificates.forms.blanks import Blank, read_blank
from certificates.forms.layout import Layout
from lims.core.errors import Invalid
from lims.core.files import read_upload
from lims.core.language import local
from lims.issued.models import Certificate
from lims.laboratory.models import DOCUMENT_LANGUAGES
from lims.stationery.wording import draft_specifications


def _page(label: Any, help_text: Any = "") -> forms.Field:
    return forms.IntegerField(
        label=label, required=False, min_value=1, max_value=999, help_text=help_text
    )


def _turn(label: Any) -> forms.Field:
    choices = [(0, "—"), (90, "↻ 90°"), (180, "180°"), (270, "↺ 90°")]
    unturned: Any = 0  # The stubs allow only text.
    return forms.TypedChoiceField(
        label=label, required=False, choices=choices, coerce=int, empty_value=unturned
    )


class UploadForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("As your document control knows it.")
    )
    kind = forms.ChoiceField(label=_("Kind of document"), choices=Certificate.Kind.choices)
    languages = forms.MultipleChoiceField(
        label=_("For documents in"), choices=DOCUMENT_LANGUAGES, widget=forms.CheckboxSelectMultiple
    )
    cover = forms.FileField(
        label=_("Blank cover"), required=False, help_text=_("PDF, PNG or JPEG.")
    )
    inner = forms.FileField(
        label=_("Blank inner page"),
        required=False,
        help_text=_("Leave it out if it is in the cover's PDF."),
    )
    cover_page = _page(_("The cover's page in its file"), _("Usually the first."))
    inner_page = _page(
        _("The inner page's page in its file"), _("Usually the first, or the one after the cover.")
    )
    cover_turn = _turn(_("Turn the cover"))
    inner_turn = _turn(_("Turn the inner page"))

    def blanks(self, *, has_earlier: bool) -> dict[str, Blank]:
        values, blanks = self.cleaned_data, {}
        first = values["cover_page"] or 1
        sources = {"cover": (values["cover"], first), "inner": (values["inner"], 1)}
        if not values["inner"] and (values["inner_page"] or not has_earlier):
            sources["inner"] = (values["cover"], first + 1)
        for sheet, (upload, usual) in sources.items():
            if upload:
                page, turn = values[f"{sheet}_page"] or usual, values[f"{sheet}_turn"]
                try:
                    blanks[sheet] = read_blank(read_upload(upload, sheet), page, turn)
                except DocumentError as error:
                    raise Invalid(local(error.text), field=sheet) from None
        return blanks


class LayoutForm(forms.Form):
    layout = forms.CharField(max_length=50_000, widget=forms.HiddenInput)
    seen = forms.CharField(max_length=64, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        try:
            layout = Layout.model_validate_json(self.cleaned_data.get("layout", ""))
        except pydantic.ValidationError as error:
            where = ".".join(map(str, error.errors()[0]["loc"]))[:60]
            message = _("The layout has an impossible value: %(where)s.") % {"where": where}
            raise forms.ValidationError(message) from None
        return self.cleaned_data | {"layout": layout}


def _statement(label: Any, **options: Any) -> forms.Field:
    return forms.CharField(label=label, max_length=3000, widget=forms.Textarea, **options)


class StatementsForm(forms.Form):
    item_zh = _statement(_("The results relate only to the item, in Chinese"))
    item_en = _statement(_("The same in English"))
    copying_zh = _statement(_("No partial copies without approval, in Chinese"))
    copying_en = _statement(_("The same in English"))
    further_zh = _statement(_("Further statements, one on each line, in Chinese"), required=False)
    further_en = _statement(_("The same in English"), required=False)


class CitationsForm(forms.Form):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for key, each in draft_specifications().items():
            self.fields[key] = forms.CharField(
                label=local(each.title), required=False, max_length=60, help_text=each.code
            )

"""The entry form, cut down to what a model holds."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from calibration import RecordError
from calibration.core.outline import Node
from calibration.core.paths import child_path, leaves, set_at
from calibration.core.procedure import Draft
from calibration.entry.drafts import compact, to_draft
from lims.core.hashing import canonical_json
from lims.core.language import local
from lims.entry.form import describe
from lims.instruments.nameplates import is_of_model

_PATH = re.compile(r"[a-z]\w{0,60}(\.([a-z]\w{0,60}|0|[1-9][0-9]?)){0,8}", re.ASCII)


def describe_model(root: Node) -> dict[str, Any]:
    def cut(described: dict[str, Any], path: str) -> dict[str, Any] | None:
        # A model need not be complete, so nothing is marked as required or folded as optional.
        described = {k: v for k, v in described.items() if k not in ("required", "folded")}
        if "item" in described:
            item = cut(described["item"], f"{path}.*")
            return item and {**described, "item": item}
        if "children" in described:
            parts = (cut(each, child_path(path, each["name"])) for each in described["children"])
            children = list(filter(None, parts))
            return {**described, "children": children} if children else None
        return described if is_of_model(root, path) else None

    return cut(describe(root), "") or {"children": []}


class NameplateField(forms.JSONField):
    """The page's script keeps its values here, by path. They are cleaned to a draft."""

    widget = forms.HiddenInput

    def __init__(self, root: Node) -> None:
        super().__init__(required=False)
        self.root = root

    @staticmethod
    def flat(draft: Draft) -> str:
        return canonical_json(dict(leaves(draft)))

    def clean(self, value: Any) -> Draft:
        values = super().clean(value) or {}
        if not isinstance(values, dict):
            raise forms.ValidationError(self.error_messages["invalid"])
        draft: Draft = {}
        for path, text in values.items():
            node = self.root.find(path) if _PATH.fullmatch(path) else None
            if node is None or not node.is_scalar or not is_of_model(self.root, path):
                raise forms.ValidationError(_("A model has no field %s.") % path[:80])
            try:
                set_at(draft, path, to_draft(node, text))
            except RecordError as error:
                where, why = local(self.root.locate(path)), local(error.findings[0].text)
                raise forms.ValidationError(f"{where}: {why}") from None
        return compact(self.root, draft).data

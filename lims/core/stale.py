"""A form that was opened before a colleague saved must not undo what they saved.

The page carries a fingerprint of each value that it was opened with. Against those, the stored
values tell what the colleague changed, and the typed ones what this user changed.
"""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.choices import flatten_choices
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from lims.core.hashing import sha256

OPENED_WITH = "opened_with"


def fingerprints(form: forms.BaseForm) -> str:
    return urlencode({name: _fingerprint(_stored(form, name)) for name in form.fields})


def catch_up(form: forms.BaseForm, fresh: forms.BaseForm) -> bool:
    """Whether `form` is stale. If so it says why, and is ready to be saved again.

    It keeps what was typed, and takes the rest from `fresh`: the same form as it would open now.
    """
    posted: Any = form.data
    opened = QueryDict(posted.get(OPENED_WITH, "")[:10_000])
    if not opened:
        return False
    data, notes = posted.copy(), list(_now_fixed(form, fresh, opened))
    for name, field in form.fields.items():
        if name not in fresh.fields or field.widget.is_hidden:
            continue
        stored, typed = _stored(fresh, name), _typed(form, name, field)
        if opened.get(name) == _fingerprint(stored) or (typed == stored and not field.disabled):
            continue
        facts = {"label": field.label, "value": _in_words(field, stored)}
        if field.disabled or opened.get(name) in (None, _fingerprint(typed)):
            data.setlist(form.add_prefix(name), stored)
            notes.append((None, _("“%(label)s” is now: %(value)s") % facts))
        else:
            clash = _("Meanwhile this was changed to: %(value)s. Saving replaces it with yours.")
            notes.append((name, clash % facts))
    if not notes:
        return False
    data[OPENED_WITH] = fingerprints(fresh)
    form.data = data
    form.full_clean()
    for place, note in [*((None, each) for each in _advice(form)), *notes]:
        form.add_error(place, note)
    return True


def _advice(form: forms.BaseForm) -> Iterator[str]:
    yield _(
        "Someone changed this after you opened the page, so nothing was saved. "
        "The form now holds their changes and yours. Check it, and save again."
    )
    for each in form:
        if isinstance(each.field.widget, forms.PasswordInput | forms.FileInput) and each.data:
            yield _("Give “%(label)s” again.") % {"label": each.label}


def _now_fixed(
    form: forms.BaseForm, fresh: forms.BaseForm, opened: QueryDict
) -> Iterator[tuple[str | None, str]]:
    """What was typed into a field that the form no longer offers, as after a signature."""
    for name, field in type(form).base_fields.items():  # type: ignore[attr-defined]
        if name in opened and (name not in fresh.fields or fresh.fields[name].disabled):
            typed = _typed(form, name, field)
            if typed and _fingerprint(typed) != opened[name]:
                facts = {"label": field.label, "value": _in_words(field, typed)}
                yield None, _("“%(label)s” can no longer be changed. You gave: %(value)s") % facts


def _stored(form: forms.BaseForm, name: str) -> list[str]:
    field = form.fields[name]
    return _as_posted(field.prepare_value(form.get_initial_for_field(field, name)))


def _typed(form: forms.BaseForm, name: str, field: forms.Field) -> list[str]:
    return _as_posted(field.widget.value_from_datadict(form.data, {}, form.add_prefix(name)))


def _as_posted(value: Any) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    given = (each for each in values if each is not None and each is not False)
    return sorted(filter(None, (str(each).replace("\r\n", "\n").strip() for each in given)))


def _fingerprint(values: list[str]) -> str:
    return sha256(ascii(values))[:12]


def _in_words(field: forms.Field, values: list[str]) -> str:
    if isinstance(field, forms.BooleanField):
        return _("Yes") if values else _("No")
    choices: Any = getattr(field, "choices", ())
    if isinstance(field, forms.ModelChoiceField):
        ids = [each for each in values if each.isdecimal() and len(each) < 19]
        choices = [(row.pk, row) for row in choices.queryset.filter(pk__in=ids)]
    listed: Any = flatten_choices(choices)
    labels = {str(key): str(label) for key, label in listed}
    return ", ".join(labels.get(each, each) for each in values) or "—"

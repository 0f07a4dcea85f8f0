"""A register's columns carry the labels of its form, in both languages."""

from collections.abc import Callable
from typing import Any

from django.db import models
from django.utils import translation

from calibration.core.text import Text
from calibration.tables.fields import Field, Kind

_KINDS: dict[type, Kind] = {
    models.BooleanField: "boolean",
    models.DateField: "date",
    models.PositiveSmallIntegerField: "integer",
}


def in_both(message: Callable[[], object]) -> Text:
    """What a translatable message says in each language."""
    sides = []
    for language in ("en", "zh-hans"):
        with translation.override(language):
            sides.append(str(message()))
    return Text(*sides)


def column(model: type[models.Model], name: str, others: str = "", **details: Any) -> Field:
    """`others` are further headings for it, between commas."""
    source: Any = model._meta.get_field(name)
    choices = {
        key: in_both(lambda key=key: dict(source.flatchoices)[key])  # type: ignore[misc]
        for key, _label in source.flatchoices
    }
    defaults: dict[str, Any] = {
        "key": name,
        "label": in_both(lambda: source.verbose_name),
        "kind": "choice" if choices else _KINDS.get(type(source), "text"),
        "choices": choices,
        "last_resort": others.split(",") if others else (),
    }
    return Field(**defaults | details)


def equipment_columns(model: type[models.Model], names: str) -> list[Field]:
    """What identifies an instrument or a standard. `names` are further headings of its name."""
    return [
        column(model, "name", f"名称,设备名称,{names}", required=True),
        column(model, "name_en", "英文名称,English name"),
        column(model, "serial", "出厂编号,编号,器具编号,序列号,Serial no.,S/N", required=True),
        column(model, "manufacturer", "制造厂,制造厂商,制造商,制造单位,生产厂家,厂家,Maker"),
        column(model, "model", "型号,规格型号,型号规格,Type"),
    ]

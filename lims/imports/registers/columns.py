"""A register's columns carry the labels of its form, in both languages."""

from collections.abc import Callable
from typing import Any

from django.db import models
from django.utils import translation

from calibration.core.text import Text
from calibration.tables.fields import Field, Kind
from calibration.tables.registers import RegisterField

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


def headings(listed: str) -> list[str]:
    """Those between commas. A star is any of the words for calibration that registers use."""
    words = ("校准", "检定", "检定校准", "校准检定", "检校", "校验", "溯源", "检测")
    return list(
        dict.fromkeys(each.replace("*", word) for each in listed.split(",") for word in words)
    )


def column(model: type[models.Model], name: str, others: str = "", **details: Any) -> Field:
    """`others` are its further `headings`."""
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
        "last_resort": headings(others) if others else (),
    }
    return RegisterField(**defaults | details)


def equipment_columns(model: type[models.Model], names: str) -> list[Field]:
    """What identifies an instrument or a standard. `names` are further headings of its name."""
    serials = (
        "出厂编号,出厂号,出厂编码,出厂序列号,编号,器具编号,仪器编号,仪表编号,产品编号,制造编号,"
        "表号,表身号,序列号,Serial no.,Serial,S/N"
    )
    makers = "制造厂,制造厂家,制造厂商,制造商,制造单位,生产厂,生产厂家,生产厂商,生产商"
    return [
        column(
            model, "name", f"名称,设备名称,仪器名称,器具名称,仪器设备名称,{names}", required=True
        ),
        column(model, "name_en", "英文名称,English name"),
        column(model, "serial", serials, required=True),
        # No usual heading leads here: a person decides that such a number may print as a serial.
        RegisterField(
            "stand_in",
            Text("Stand-in for a missing serial number", "无出厂编号时的替代编号"),
            stands_in_for="serial",
        ),
        column(model, "manufacturer", f"{makers},生产单位,厂家,厂商,Maker,Make"),
        column(model, "model", "型号,规格型号,型号规格,Type"),
    ]

"""The DCC's building blocks. All text passes through here, so that any text gives valid XML."""

import re
from typing import TypeAlias

from lxml import etree

from calibration.core.report import DASH, Cell
from calibration.core.text import Text
from certificates.dcc.dsi import ONE, at_standard_conditions, to_dsi

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
# The schema requires a number and a date, which a draft may not have.
DRAFT_NUMBER = "DRAFT"
NO_DATE = "0001-01-01"

Element: TypeAlias = etree._Element
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]{1,2})?")


def element(tag: str, *children: Element | None, ref: str = "") -> Element:
    """`tag` is in the DCC's namespace unless it starts with si:. Children of None are left out."""
    prefix, _, name = tag.rpartition(":")
    made = etree.Element(f"{{{NAMESPACES[prefix or 'dcc']}}}{name}", nsmap=NAMESPACES)
    made.extend([child for child in children if child is not None])
    if ref:
        made.set("refType", ref)
    return made


def leaf(tag: str, value: object) -> Element:
    """The schema allows no empty value, so a blank is a dash."""
    made = element(tag)
    made.text = _NOT_IN_XML.sub("\ufffd", str(value)).strip() or DASH
    return made


def optional(tag: str, value: object) -> Element | None:
    return leaf(tag, value) if str(value or "").strip() else None


def group(tag: str, children: list[Element]) -> Element | None:
    """A list, which the schema allows to be absent but not empty."""
    return element(tag, *children) if children else None


def words(tag: str, text: Cell) -> Element:
    if isinstance(text, str):
        return element(tag, leaf("content", text))
    made = element(tag)
    for language, side in (("zh", text.zh or text.en), ("en", text.en or text.zh)):
        made.append(leaf("content", side))
        made[-1].set("lang", language)
    return made


def real(
    value: str, unit: str, uncertainty: Element | None = None, tag: str = "si:real"
) -> Element:
    label = leaf("si:label", unit) if at_standard_conditions(unit) else None
    # D-SI marks a unit outside its vocabulary with a leading bar.
    written = to_dsi(unit) or f"|{unit}"
    return element(tag, label, leaf("si:value", value), leaf("si:unit", written), uncertainty)


def quantity(name: Cell, *content: Element | None, ref: str = "") -> Element:
    return element("quantity", words("name", name), *content, ref=ref)


def printed(name: Text, cell: Cell, unit: str | None) -> Element:
    """A cell as a number where it is one and D-SI has its `unit`, and otherwise as its text."""
    if isinstance(cell, str) and unit is not None and _NUMBER.fullmatch(cell) and to_dsi(unit):
        return quantity(name, real(cell, unit))
    if unit:
        name = Text("{name}, {unit}", "{name}，{unit}").format(name=name, unit=unit)
    return quantity(name, words("noQuantity", cell))


def printed_fact(name: Text, cell: Cell) -> Element:
    """A fact carries its unit in its text: "20.4 °C"."""
    if isinstance(cell, str):
        value, _, unit = cell.partition(" ")
        if _NUMBER.fullmatch(value) and to_dsi(unit) not in (None, ONE):
            return quantity(name, real(value, unit))
    return printed(name, cell, None)

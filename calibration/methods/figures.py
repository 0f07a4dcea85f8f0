"""How a quantity's value and name are written, in messages, forms and documents."""

from typing import Any

from calibration.core.numbers import Reading, digits_of
from calibration.core.report import DASH, Cell, fixed, significant
from calibration.core.text import Text
from calibration.methods.method import Method
from calibration.methods.places import Place
from calibration.methods.terms import Quantity


def shown(quantity: Quantity, value: Any, places: int | None = None) -> Cell:
    """`places` are those of the result that the quantity is to print like, where they are known."""
    if value is None:
        return DASH
    if isinstance(value, bool):
        return Text("Yes", "是") if value else Text("No", "否")
    if isinstance(value, str):
        return value
    if isinstance(value, Reading):
        return value.digits
    places = quantity.decimals if isinstance(quantity.decimals, int) else places
    return significant(value, quantity.digits) if places is None else fixed(value, places)


def heading_of(quantity: Quantity, place: Place) -> Text:
    unit = place.unit(quantity)
    heading = Text("{label}, {unit}", "{label}，{unit}").format(label=quantity.label, unit=unit)
    return heading if unit else quantity.label


def point_label(method: Method, point: Place) -> Text:
    words = f"{digits_of(point.entered(method.at))} {point.unit(method.at)}".strip()
    return Text(words, words)

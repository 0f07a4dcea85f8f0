"""The blocks that a procedure lays its results out in. Pages and PDFs draw the same blocks."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from calibration.core.fields import Part
from calibration.core.numbers import digits_of
from calibration.core.outline import Node, outline
from calibration.core.statements import Frozen
from calibration.core.text import Text
from uncertainty import round_significant, round_to_places

DASH = "—"
# A str is a figure or a user's text, the same in both languages.
Cell = Text | str


class Heading(Frozen):
    block: Literal["heading"] = "heading"
    text: Text


class Paragraph(Frozen):
    block: Literal["paragraph"] = "paragraph"
    text: Text


class Fact(Frozen):
    label: Text
    value: Cell


class Facts(Frozen):
    block: Literal["facts"] = "facts"
    title: Text | None = None
    items: list[Fact]


class Column(Frozen):
    label: Text
    unit: str = ""
    numeric: bool = True


class Row(Frozen):
    """`statement` is the path in the result of the budget behind the row."""

    cells: list[Cell]
    statement: str | None = None
    excluded: bool = False


class Table(Frozen):
    block: Literal["table"] = "table"
    title: Text | None = None
    columns: list[Column]
    rows: list[Row]
    note: Text | None = None


class Series(Frozen):
    """`bars` are the half-lengths of uncertainty bars. A limit is a dashed line."""

    label: Text | None = None
    style: Literal["points", "line", "points-and-line", "limit"] = "points"
    x: list[float]
    y: list[float]
    bars: list[float] | None = None


class Plot(Frozen):
    """`x_ticks`, where given, are (position, label) pairs: for dates, say."""

    block: Literal["plot"] = "plot"
    title: Text
    x_label: Text
    y_label: Text
    series: list[Series]
    log_x: bool = False
    y_from_zero: bool = False
    x_ticks: list[tuple[float, str]] | None = None


class Chain(Frozen):
    """Stages drawn from left to right, each a column of boxes that feeds the next."""

    block: Literal["chain"] = "chain"
    title: Text
    stages: list[list[Fact]]


Block = Annotated[Heading | Paragraph | Facts | Table | Plot | Chain, Field(discriminator="block")]


def fixed(value: float | None, places: int) -> str:
    return DASH if value is None else round_to_places(value, places)


def significant(value: float | None, digits: int) -> str:
    return DASH if value is None else round_significant(value, digits)


def column(en: str, zh: str, unit: str = "", *, numeric: bool = True) -> Column:
    return Column(label=Text(en, zh), unit=unit, numeric=numeric)


def fact(en: str, zh: str, value: Cell | None, unit: str = "") -> Fact:
    return Fact(label=Text(en, zh), value=_with_unit(value or DASH, unit))


def field_column(model: type[Part], name: str, unit: str | None = None) -> Column:
    """The column of a declared field, under its own label."""
    node = outline(model).children[name]
    return Column(
        label=node.label,
        unit=node.declared.unit if unit is None else unit,
        numeric=node.kind in ("number", "integer"),
    )


def field_facts(part: Part, names: Sequence[str] = (), *, skip_absent: bool = False) -> list[Fact]:
    """The named fields of `part` as entered: by default, all that are not groups or tables."""
    nodes = outline(type(part)).children
    values = {
        (info.alias or key): getattr(part, key) for key, info in type(part).model_fields.items()
    }
    names = names or [
        name
        for name, node in nodes.items()
        if (node.item or node).is_scalar and not node.declared.hidden
    ]
    return [
        Fact(
            label=nodes[name].label,
            value=_with_unit(as_entered(nodes[name], values[name]), nodes[name].declared.unit),
        )
        for name in names
        if not (skip_absent and values[name] is None)
    ]


def as_entered(node: Node, value: object) -> Cell:
    if value is None:
        return DASH
    if isinstance(value, bool):
        return Text("Yes", "是") if value else Text("No", "否")
    if isinstance(value, float):
        return digits_of(value)
    if isinstance(value, list):
        return ", ".join(digits_of(each) if isinstance(each, float) else each for each in value)
    return node.choices.get(str(value), str(value))


def _with_unit(value: Cell, unit: str) -> Cell:
    return f"{value} {unit}" if unit and isinstance(value, str) and value != DASH else value

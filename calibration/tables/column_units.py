"""Give each column the unit that the file states elsewhere than in its heading."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calibration.core import units
from calibration.core.text import Text, join
from calibration.tables.fields import Field, fold
from calibration.tables.header import Column, Header
from calibration.tables.headings import Match, unit_slugs, with_unit
from calibration.tables.numerals import split_numeral
from calibration.tables.places import Report
from calibration.tables.sheets import Cell
from calibration.tables.stacked import TWO_UNITS
from calibration.tables.stated_units import (
    Statement,
    converts,
    is_akin,
    is_unit,
    looks_like_unit,
    unit_subject,
)
from calibration.tables.values import is_blank, is_figure
from calibration.tables.wording import is_ditto, normal, party_of

UNIT = Field("unit", Text("Unit of the readings", "读数的单位"))
_TAKEN = Text(
    "As said here, {unit} is the unit of {columns}.", "按此处的说明，{columns}以 {unit} 读入。"
)
_UNUSED = Text(
    "The unit {unit} is not used, since it fits no column that lacks one.",
    "未采用单位 {unit}：没有与之相应且未注明单位的列。",
)
_SOME_CELLS = Text(
    "Some cells are in {unit}, and others name no unit. Say which unit this column is in.",
    "部分单元格注明单位为 {unit}，其余未注明，请指定该列的单位。",
)


def with_unit_columns(header: Header) -> Header:
    """A column of units serves the figures to its left, and any like them that have no unit."""
    sources = [each for each in header.columns if _gives_units(header, each)]
    if not sources:
        return header
    rows = {number: dict(row) for number, row in header.sheet.rows.items()}
    written = {source.index: dict(_units_down(header, source)) for source in sources}
    for column in _numeric(header):
        # The nearest to the right comes first.
        for source in sorted(
            sources, key=lambda s: (s.index < column.index, abs(s.index - column.index))
        ):
            said = written[source.index]
            if _serves(header, source, set(said.values()), column):
                for number, unit in said.items():
                    if cell := rows[number].get(column.index):
                        agree = units.canonical(cell.unit or unit) == units.canonical(unit)
                        both = unit if agree else f"{cell.unit}, {unit}"
                        rows[number][column.index] = cell._replace(unit=both)
                break
    columns = (each.serving_as(UNIT) if each in sources else each for each in header.columns)
    return replace(header, sheet=header.sheet.part(rows), columns=tuple(columns))


def _gives_units(header: Header, column: Column) -> bool:
    chosen = header.vocabulary.chosen(column.heading)
    if chosen or column.field or column.role:
        return chosen == UNIT.key
    if unit_subject(column.heading) is None:
        texts = {cell.text for _, cell in header.cells(column) if not is_blank(cell)}
        # Under another heading, a lone letter is more likely a grade or an operator.
        return (
            chosen is None
            and bool(texts)
            and all(is_unit(t) and (len(t) > 1 or t == "L") for t in texts)
        )
    # Leaving the column out must not leave out a unit that is known.
    test = is_unit if chosen == "" else looks_like_unit
    return any(test(cell.text) for _, cell in header.cells(column))


def _units_down(header: Header, source: Column) -> Iterator[tuple[int, str]]:
    """A blank is as above."""
    unit = ""
    for number, row in header.body.items():
        cell = row.get(source.index)
        if cell and not is_blank(cell) and not is_ditto(cell.text):
            unit = normal(cell.text).strip("()[]")
        if unit and any(map(is_figure, row.values())):
            yield number, unit


def _serves(header: Header, source: Column, said: set[str], column: Column) -> bool:
    subject = unit_subject(source.heading) or ""
    named = _is_about(header, subject, column)
    left = next((each for each in header.columns if each.index == source.index - 1), None)
    kin = _kin(header, said)
    if named is False:
        return False
    if left and not left.field and not subject and any(is_figure(c) for _, c in header.cells(left)):
        # It belongs to figures that are not read.
        return False
    if not any(map(units.canonical, said)):
        return bool(named) or left == column or _is_bare(header, column)
    if left == column and (column in kin or not kin):
        return column in kin or _is_bare(header, column)
    # Where all have units of their own, these are held against it.
    others = left in kin or any(_is_bare(header, each) for each in kin)
    return column in kin and (_is_bare(header, column) or not others)


def _kin(header: Header, said: set[str]) -> list[Column]:
    return [
        column
        for column in _numeric(header)
        if column.field and any(is_akin(unit, column.field.unit) for unit in said)
    ]


def with_stated_units(header: Header, statements: Sequence[Statement], report: Report) -> Header:
    """A title's unit serves the columns that have none. If all have another, it is asked about."""
    reached = {each: _reached(header, each) for each in statements}
    columns = []
    for column in header.columns:
        said = [each for each in statements if column in reached[each]]
        ours = column.field.unit if column.field else None
        said = [each for each in said if converts(each.unit, ours)] or said
        said = [each for each in said if _is_about(header, each.subject, column)] or said
        columns.append(replace(column, match=_settle(header, column, said)))
    for statement in statements:
        unit = units.canonical(statement.unit) or statement.unit
        served = [each for each in columns if each.index in {c.index for c in reached[statement]}]
        matches = {each.heading: each.match for each in served if each.match}
        taken = [Text(f"“{h}”", f"“{h}”") for h, match in matches.items() if match.unit == unit]
        if any(match.problem for match in matches.values()):
            continue
        if taken:
            report.note("unit", statement.place, _TAKEN.format(columns=join(taken), unit=unit))
        elif not any(unit in units_in(header, each) for each in _numeric(header)):
            report.note("unit", statement.place, _UNUSED.format(unit=unit))
    return replace(header, columns=tuple(columns))


def _reached(header: Header, statement: Statement) -> list[Column]:
    known = units.canonical(statement.unit)
    about = {each: _is_about(header, statement.subject, each) for each in _numeric(header)}
    kin = [
        each
        for each, named in about.items()
        if each.field and named is not False
        if (is_akin(statement.unit, each.field.unit) if known else each.field.unit != "")
    ]
    bare = [each for each in kin if _is_bare(header, each)]
    if not known:
        return [each for each in bare if about[each]] or bare
    agreed = any(known in units_in(header, each) for each in kin)
    return bare or [each for each in kin if not agreed and not header.has_chosen_unit(each)]


def _settle(header: Header, column: Column, said: Sequence[Statement]) -> Match | None:
    match = column.match
    if not match or not match.field or not match.field.is_numeric or match.problem:
        return match
    stated = [units.canonical(each.unit) or each.unit for each in said]
    if stated:
        first, *others = dict.fromkeys([*stated, *sorted(units_in(header, column))])
        if others:
            return replace(match, problem=TWO_UNITS.format(first=first, second=others[0]))
        return with_unit(match.field, first, match.place)
    if not match.unit and not _names_its_unit(column):
        own = {_own_unit(cell) for _, cell in header.cells(column) if is_figure(cell)}
        if "" in own and (foreign := own - {"", match.field.unit, None}):
            return replace(match, problem=_SOME_CELLS.format(unit=min(map(str, foreign))))
    return match


def units_in(header: Header, column: Column) -> set[str]:
    """All that its heading and its cells say."""
    found = {_own_unit(cell) for _, cell in header.cells(column)}
    if column.match and column.match.unit:
        found.add(units.canonical(column.match.unit) or column.match.unit)
    elif column.field and _names_its_unit(column) and not any(found):
        found.add(column.field.unit)
    return set(filter(None, found))


def _own_unit(cell: Cell) -> str | None:
    """None where it is not a known one, which reading the cell will report."""
    numeral = split_numeral(cell.text) if cell.kind == "text" else None
    written = (numeral and numeral.suffix.strip("()")) or cell.unit
    return units.canonical(written) if written else ""


def _names_its_unit(column: Column) -> bool:
    """A field's own name may end in its unit: dp_kpa."""
    field = column.field
    if not field or not field.unit or fold(column.heading) != fold(field.key):
        return False
    return fold(field.key).endswith(tuple(unit_slugs(field.unit.removeprefix("N"))))


def _numeric(header: Header) -> list[Column]:
    return [each for each in header.columns if each.field and each.field.is_numeric]


def _is_bare(header: Header, column: Column) -> bool:
    if (column.match and column.match.unit) or _names_its_unit(column):
        return False
    return any(_own_unit(cell) == "" for _, cell in header.cells(column) if is_figure(cell))


def _is_about(header: Header, subject: str, column: Column) -> bool | None:
    """None where the subject singles out no column."""
    if not subject or not column.field:
        return None
    party, named = party_of(subject), header.vocabulary.match(subject)
    if named and named.field and not party:
        return (
            named.field is column.field
            if named.field in {c.field for c in header.columns}
            else None
        )
    if party:
        return party_of(column.field.label.zh) == party
    return True if subject in column.field.label.zh else None

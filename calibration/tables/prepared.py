"""Workbooks to fill in: a job's, with what has been entered so far, and a register's."""

import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from calibration.core.outline import Node
from calibration.core.paths import leaves, matching, value_at
from calibration.core.text import Text
from calibration.tables import general
from calibration.tables.export import fit_columns, sheet_name, text_cell, with_unit
from calibration.tables.fields import Field
from calibration.tables.headings import Vocabulary
from calibration.tables.layouts import Layout, Level, layouts, trail
from calibration.tables.marks import GENERAL, Mark
from calibration.tables.values import NO, YES

_HEADER_ROW = 3
_ADVICE = Text(
    "Fill in the white cells. Add rows as needed. Leave the title and the headings as they are.",
    "请填写白色单元格，可按需要增加行；请勿改动首行和列标题。",
)
_LINE = Side("thin", color="B8C0CC")
_BORDER = Border(_LINE, _LINE, _LINE, _LINE)
_SHADE = PatternFill("solid", fgColor="E9EDF3")

# A field that is absent from a row is not to be filled in there.
_Row = dict[Field, str | None]


def prepared_workbook(
    root: Node, draft: Mapping[str, Any], language: str, title: str = "", reference: str = ""
) -> bytes:
    """A sheet for the single values, and one for each table. Reading it back changes no digit."""
    writer = _Writer(language)
    shown = _Relevance(root, draft)
    fields = {path: f for path, f in general.general_fields(root, draft).items() if shown(path)}
    writer.general(fields, draft, title, Mark(GENERAL, reference))
    for layout in layouts(root, draft, accuracies=False):
        if any(shown(level.pattern) for level in layout.lists):
            rows = list(_side_by_side(layout, layout.lists, draft, shown))
            writer.table(layout, rows, title, Mark(layout.key, reference))
    return writer.save()


def register_template(fields: Sequence[Field], name: str, language: str) -> bytes:
    writer = _Writer(language)
    advice = Text("One entry a row. Columns with * are required.", "每行一条，带 * 的列必填。")
    headings = [writer.heading(each) + " *" * each.required for each in fields]
    rows = [[writer.entry(each, None) for each in fields] for _ in range(200)]
    writer.sheet(name, [[name], [advice.in_language(language)], headings], rows)
    return writer.save()


class _Relevance:
    """Whether the entry form would show a field, or the draft has a value there all the same."""

    def __init__(self, root: Node, draft: Mapping[str, Any]) -> None:
        self.root, self.draft = root, draft

    def __call__(self, pattern: str) -> bool:
        if any(any(leaves(value_at(self.draft, at))) for at in matching(self.draft, pattern)):
            return True
        conditions = filter(None, (each.declared.when for each in trail(self.root, pattern)))
        return all(self._may_hold(path, values) for path, values in conditions)

    def _may_hold(self, pattern: str, values: Sequence[str]) -> bool:
        chosen = [value_at(self.draft, at) for at in matching(self.draft, pattern)]
        node = self.root.find(pattern)
        if not chosen and node and node.default is not None:
            chosen = [node.default]
        return not chosen or any(str(each).lower() in map(str.lower, values) for each in chosen)


def _side_by_side(
    layout: Layout, levels: Sequence[Level], holder: Any, shown: _Relevance
) -> Iterator[_Row]:
    columns = [
        _rows(layout, level, value_at(holder, level.name), shown)
        for level in levels
        if shown(level.pattern)
    ]
    for parts in zip_longest(*columns):
        yield {field: text for part in filter(None, parts) for field, text in part.items()}


def _rows(layout: Layout, level: Level, entries: Any, shown: _Relevance) -> Iterator[_Row]:
    entries = entries or []
    fields = {
        name: field
        for name, field in level.fields.items()
        if shown(f"{level.pattern}.*.{name}".rstrip("."))
    }
    blank = level.node.declared.rows or (level in layout.lists)
    if level.children and not any(leaves(entries)):
        blank = max(blank, 5 if level.children[0].ordinal is None else 2)
    for index in range(max(len(entries), blank)):
        entry = entries[index] if index < len(entries) else None
        own: _Row = {field: value_at(entry, name) for name, field in fields.items()}
        number: _Row = {level.ordinal or layout.row_number: str(index + 1)}
        below = list(_side_by_side(layout, level.children, entry, shown)) or [{}]
        yield number | own | below[0]
        yield from (number | row for row in below[1:])


class _Writer:
    def __init__(self, language: str) -> None:
        self.language = language
        self.book = Workbook(write_only=True)

    def save(self) -> bytes:
        file = io.BytesIO()
        self.book.save(file)
        return file.getvalue()

    def general(
        self, fields: Mapping[str, Field], draft: Mapping[str, Any], title: str, mark: Mark
    ) -> None:
        rows = [
            [self._say(each.label), self.entry(each, value_at(draft, path)), each.unit or "", path]
            for path, each in fields.items()
        ]
        headings = [self.heading(each) for each in general.COLUMNS]
        self.sheet(self._say(general.TITLE), self._top(title, general.TITLE, mark, headings), rows)

    def table(self, layout: Layout, rows: list[_Row], title: str, mark: Mark) -> None:
        outer = [level for level in layout.levels if level.ordinal]
        ordered = [each for level in outer for each in (level.ordinal, *level.fields.values())]
        ordered += [layout.row_number, *layout.fields]
        fields = [f for f in dict.fromkeys(ordered) if f and any(f in row for row in rows)]
        vocabulary = Vocabulary(layout.fields)
        headings = [self._unmistakable(each, vocabulary) for each in fields]
        cells = [
            [
                self.entry(f, row[f]) if f in row and f.kind != "ordinal" else row.get(f) or ""
                for f in fields
            ]
            for row in rows
        ]
        self.sheet(self._say(layout.title), self._top(title, layout.title, mark, headings), cells)

    def heading(self, field: Field) -> str:
        return with_unit(self._say(field.label), field.unit or "")

    def _unmistakable(self, field: Field, vocabulary: Vocabulary) -> str:
        match = vocabulary.match(heading := self.heading(field))
        sound = match and match.field is field and not match.problem
        return heading if sound else with_unit(field.key, field.unit or "")

    def entry(self, field: Field, value: str | None) -> tuple[Field, str]:
        labels = {"true": YES, "false": NO} if field.kind == "boolean" else field.choices
        value = value or ""
        return field, self._say(labels[value]) if value in labels else value

    def _top(self, title: str, name: Text, mark: Mark, headings: list[str]) -> list[list[str]]:
        return [[f"{title} {self._say(name)}".strip()], [f"{self._say(_ADVICE)} {mark}"], headings]

    def _say(self, text: Text) -> str:
        return text.in_language(self.language)

    def sheet(self, name: str, top: list[list[str]], rows: Sequence[Sequence[Any]]) -> None:
        """A cell is a text that stays, or a field and its value, to be filled in.

        All are formatted as text, because a spreadsheet would turn 7.30 into 7.3 as it is typed.
        """
        sheet = self.book.create_sheet(sheet_name(name, self.book.sheetnames))
        texts = [[each if isinstance(each, str) else each[1] for each in row] for row in rows]
        fit_columns(sheet, [[*top[-1], ""], *texts])
        for index in range(1, len(top[-1]) + 1):
            sheet.column_dimensions[get_column_letter(index)].number_format = "@"
        sheet.freeze_panes = f"A{_HEADER_ROW + 1}"
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.orientation = "landscape" if len(top[-1]) > 6 else "portrait"
        sheet.append([_styled(sheet, top[0][0], font=Font("Calibri", 14, bold=True))])
        sheet.append([_styled(sheet, top[1][0], font=Font("Calibri", 9, color="5B6573"))])
        heading = {"font": Font("Calibri", 11, bold=True), "fill": _SHADE, "border": _BORDER}
        sheet.append([_styled(sheet, each, **heading) for each in top[2]])
        menus: dict[Field, DataValidation | None] = {}
        for number, row in enumerate(rows, start=_HEADER_ROW + 1):
            sheet.append([_body_cell(sheet, each) for each in row])
            for index, each in enumerate(row, start=1):
                if not isinstance(each, str):
                    if each[0] not in menus:
                        menus[each[0]] = self._menu(each[0])
                    if menu := menus[each[0]]:
                        menu.add(f"{get_column_letter(index)}{number}")
        for menu in filter(None, menus.values()):
            sheet.data_validations.append(menu)

    def _menu(self, field: Field) -> DataValidation | None:
        labels = [YES, NO] if field.kind == "boolean" else list(field.choices.values())
        words = [self._say(each) for each in labels]
        listed = ",".join(words)
        # A list that is written into the rule has 255 characters at most, and cannot quote.
        if not words or len(listed) > 250 or any(set(each) & set(',"') for each in words):
            return None
        return DataValidation(type="list", formula1=f'"{listed}"', allow_blank=True)


def _body_cell(sheet: Any, content: str | tuple[Field, str]) -> Any:
    if isinstance(content, str):
        return _styled(
            sheet,
            content,
            fill=_SHADE,
            border=_BORDER,
            alignment=Alignment(indent=1, horizontal="left"),
        )
    alignment = Alignment(horizontal="right" if content[0].is_numeric else "left")
    return _styled(sheet, content[1], border=_BORDER, alignment=alignment)


def _styled(sheet: Any, text: str, **style: Any) -> Any:
    cell = text_cell(sheet, text)
    for name, value in style.items():
        setattr(cell, name, value)
    return cell

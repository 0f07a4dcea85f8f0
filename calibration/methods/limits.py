"""The tables of a method: limits by class and zone, and proposed points."""

import re

from calibration.methods.document import Entry, Row, Section, given_twice
from calibration.methods.formulas import Names, common_sort, require_level, require_like
from calibration.methods.method import Proposal
from calibration.methods.mistakes import Wrong, on_line
from calibration.methods.terms import TRUTH, Level, Lookup, Quantity, Term
from calibration.methods.vocabulary import english, plain

_ALWAYS = Term("constant", TRUTH, value=True)
# A comma parts two comparisons only where another follows: min(a, b) keeps its own.
_NEXT = re.compile(r",\s*(?=[<>=!])")
_RELATION = re.compile(r"(<=|>=|!=|<|>|=)?(.*)")


def read_limits(names: Names, entry: Entry, quantity: Quantity) -> Term:
    """The last column holds the value, and the first row whose other cells all hold gives it."""
    heading, rows = _parts(entry.rows, entry.line)
    with on_line(heading.line):
        columns = [names.quantity(cell) for cell in heading.cells[:-1]]
        if plain(heading.cells[-1]) != entry.name:
            raise Wrong(
                f"The last column holds the value, so its heading is {entry.name}.",
                f"最后一列是查得的值，其表头应为 {entry.name}。",
            )
    parts, seen, lookup = [], set(), Lookup(quantity.label, columns, {})
    for row in rows:
        with on_line(row.line):
            conditions = tuple(plain(cell).replace(" ", "") for cell in row.cells[:-1])
            if conditions in seen:
                raise given_twice(" | ".join(row.cells[:-1]))
            seen.add(conditions)
            tests = [
                t for pair in zip(columns, row.cells, strict=False) for t in _tests(names, *pair)
            ]
            value = names.formula(row.cells[-1])
            parts += [names.make("and", TRUTH, tests) if tests else _ALWAYS, value]
            lookup.written[value] = row.cells[-1]
            sort = common_sort(parts[1::2])
            if entry.unit:
                require_like(value, quantity.sort)
    return names.make("table", sort, parts, lookup)


def _tests(names: Names, column: Quantity, cell: str) -> list[Term]:
    """`2`, `yes`, `< Q2`, `>= Q1, < Q2` or `Q1 ~ Q2`. A blank cell holds for anything."""
    written = plain(cell)
    if "~" in written:
        low, _, high = written.partition("~")
        written = f">= {low}, <= {high}"
    tests = []
    for part in _NEXT.split(written) if written else []:
        relation, formula = _RELATION.findall(part)[0]
        if formula.strip() in column.sort.choices:
            formula = f'"{formula.strip()}"'
        tests.append(names.compare(column.as_term, relation or "=", names.formula(formula)))
    return tests


def read_proposals(names: Names, section: Section) -> list[Proposal]:
    if section.entries:
        raise Wrong("Only a table belongs here.", "此处只能有表格。", section.entries[0].line)
    heading, rows = _parts(section.rows, section.line)
    with on_line(heading.line):
        columns = [None if english(x) == "when" else names.quantity(x) for x in heading.cells]
        if not all(each.group and each.level == Level.POINT for each in filter(None, columns)):
            raise Wrong("The columns are fields of [point].", "各列应为 [测量点] 中的字段。")
    proposals = []
    for row in rows:
        values, when = {}, None
        with on_line(row.line):
            for column, cell in zip(columns, row.cells, strict=True):
                if cell and column:
                    term = require_like(names.formula(cell), column.sort)
                    values[column] = require_level(term, Level.RECORD)
                elif cell:
                    when = require_level(names.condition(cell), Level.RECORD)
        proposals.append(Proposal(row.line, values, when))
    return proposals


def _parts(rows: list[Row], line: int) -> tuple[Row, list[Row]]:
    if len(rows) < 2:
        raise Wrong(
            "A table follows here: a heading and rows, each beginning with |.",
            "此处应有表格：一行表头和若干数据行，每行以 | 开头。",
            line,
        )
    return rows[0], rows[1:]

"""A method's certificate, as it declares it, and its original record, which shows everything."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from calibration.core.outline import outline
from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Column,
    Fact,
    Facts,
    Paragraph,
    Plot,
    Row,
    Series,
    Table,
    column,
    runs_table,
)
from calibration.core.statements import Measurand, Result, Statement, statements
from calibration.core.text import Text, formula, join
from calibration.methods.fields import GROUPS
from calibration.methods.figures import heading_of, shown
from calibration.methods.method import Display, Method, Stated
from calibration.methods.places import Place
from calibration.methods.terms import Level, Quantity, Term

_RESULTS = Text("Results", "测量结果")
_READINGS = Text("Readings", "原始读数")
_CALCULATED = Text("Calculated", "计算值")
_MOST_COLUMNS, _LONGEST_SYMBOL = 8, 8


def certificate(method: Method, record: Any, result: Result) -> list[Block]:
    return list(_Pages(method, record, result).declared())


def original_record(method: Method, record: Any, result: Result) -> list[Block]:
    pages = _Pages(method, record, result)
    tables = [each for each in pages.declared() if isinstance(each, Table)]
    return [*pages.particulars(), *pages.readings(), *tables]


class _Pages:
    def __init__(self, method: Method, record: Any, result: Result) -> None:
        self.method, self.whole = method, Place.of_record(record)
        self.root, self._statements = outline(method.record), dict(statements(result))
        self._stated = {q: s for s in method.stated for q in (s.quantity, s.expanded, s.factor)}

    def declared(self) -> Iterator[Block]:
        for display in self.method.displays or self._by_default():
            if self.whole.applies(display.when):
                yield from getattr(self, f"_{display.kind}")(display)

    def _by_default(self) -> Iterator[Display]:
        for each in self.method.stated:
            title = each.quantity.label if self.method.stated[1:] else _RESULTS
            yield Display("table", title, [self.method.at, each.quantity, each.expanded])
        yield Display(
            "plot", self.method.stated[0].quantity.label, [self.method.stated[0].quantity]
        )

    def _statement(self, stated: Stated, place: Place) -> Statement | None:
        return self._statements.get(self.method.path_of(stated, place.up_to(Level.POINT).path))

    def _cell(self, quantity: Quantity, place: Place) -> Cell:
        if stated := self._stated.get(quantity):
            statement = self._statement(stated, place)
            if statement is None:
                return DASH
            printed = statement.printed
            of_u = {
                stated.expanded: printed.expanded_uncertainty_percent,
                stated.factor: statement.k,
            }
            return of_u.get(quantity, printed.value)
        value, like = place.figure(quantity), quantity.decimals
        if quantity.group and isinstance(value, str) and (node := self.root.find(quantity.pattern)):
            return node.choices.get(value, value)
        statement = (
            self._statement(self._stated[like], place) if isinstance(like, Quantity) else None
        )
        places = len(statement.printed.value.partition(".")[2]) if statement else None
        return shown(quantity, value, places)

    def _cells(self, quantity: Quantity, place: Place) -> Cell:
        """Those of a point's runs, in one cell."""
        cells = [self._cell(quantity, each) for each in place.down_to(quantity.level)]
        if len(cells) == 1:
            return cells[0]
        en, zh = (", ".join(getattr(c, side, c) for c in cells) for side in ("en", "zh"))
        return en if en == zh else Text(en, zh)

    def _column(self, quantity: Quantity, of_several: bool = False) -> Column:
        words, stated = quantity.label, self._stated.get(quantity)
        if stated and quantity is stated.expanded:
            words = Text("Expanded uncertainty U", "扩展不确定度 U")
            if stated.kind == "coefficient":
                words = Text("Relative expanded uncertainty", "相对扩展不确定度")
            if stated.coverage is None:
                words = Text(f"{words.en} (k = 2)", f"{words.zh}（k = 2）")
        elif stated and quantity is stated.factor:
            words = Text("Coverage factor k", "包含因子 k")
        if of_several and stated and quantity is not stated.quantity:
            words = join([stated.quantity.label, words], ": ", "：")
        is_number = quantity.sort.kind == "number"
        return Column(label=words, unit=self.whole.unit(quantity), numeric=is_number)

    def _table(self, display: Display) -> Iterator[Block]:
        quantities = list(display.quantities)
        for each in self.method.stated:
            # A k that varies is printed whether or not the method lists it.
            if each.coverage and each.expanded in quantities and each.factor not in quantities:
                quantities.insert(quantities.index(each.expanded) + 1, each.factor)
        results = list(dict.fromkeys(self._stated[q] for q in quantities if q in self._stated))
        paths = {
            p: [self.method.path_of(s, p.path) for s in results if self._statement(s, p)]
            for p in self.whole.children
        }
        points = [point for point in paths if paths[point] or not results]
        filled = [q for q in quantities if any(self._cells(q, p) != DASH for p in points)]
        rows = [
            Row(
                cells=[self._cells(each, point) for each in filled],
                statement=next(iter(paths[point]), None),
            )
            for point in points
        ]
        if filled:
            columns = [self._column(each, of_several=len(results) > 1) for each in filled]
            yield Table(title=display.title, columns=columns, rows=rows, note=display.note)

    def _fact(self, quantity: Quantity, place: Place) -> Iterator[Fact]:
        """The range of the values, where there are several."""
        places = [
            each for each in place.down_to(quantity.level) if self._cell(quantity, each) != DASH
        ]
        if not places:
            return
        if len(places) > 1:
            places.sort(key=lambda each: each.figure(quantity) or 0.0)
        ends = list(dict.fromkeys(self._cell(quantity, each) for each in (places[0], places[-1])))
        value = ends[0]
        if quantity.sort.kind == "number":
            value = f"{' ~ '.join(map(str, ends))} {place.unit(quantity)}".strip()
        yield Fact(label=quantity.label, value=value, numeric=quantity.sort.kind == "number")

    def _facts(self, display: Display) -> Iterator[Block]:
        if items := [f for each in display.quantities for f in self._fact(each, self.whole)]:
            yield Facts(title=display.title, items=items)

    def _note(self, display: Display) -> Iterator[Block]:
        yield Paragraph(text=display.title)

    def _plot(self, display: Display) -> Iterator[Block]:
        series, limits = [], list[Measurand]()
        for quantity in display.quantities:
            found = [self._statement(self._stated[quantity], p) for p in self.whole.children]
            stated = sorted(filter(None, found), key=lambda each: each.measurand.flow)
            limits = [each.measurand for each in stated if each.measurand.mpe_percent] or limits
            if stated:
                series.append(_series(quantity.label, stated))
        if not series:
            return
        is_verified = self.method.heading.kind == "verification"
        words = Text("MPE", "最大允许误差")
        if not is_verified:
            words = Text("MPE, for reference", "最大允许误差（供参考）")
        is_zoned = any(_is_tabled(self._stated[each].limit) for each in display.quantities)
        for sign, name in ((1, words), (-1, None)) if limits else ():
            x, y = [m.flow for m in limits], [sign * (m.mpe_percent or 0.0) for m in limits]
            if is_zoned:
                x, y = np.repeat(x, 2)[1:].tolist(), np.repeat(y, 2)[:-1].tolist()
            series.append(Series(label=name, style="limit", x=x, y=y))
        first = display.quantities[0]
        named = replace(first, label=display.title) if display.quantities[1:] else first
        yield Plot(
            title=display.title,
            x_label=heading_of(self.method.at, self.whole),
            y_label=heading_of(named, self.whole),
            series=series,
            log_x=display.is_logarithmic and all(x > 0 for each in series for x in each.x),
        )

    def _of_level(self, level: Level) -> list[Quantity]:
        formulas = [each for each in self.method.formulas if each.key]
        return [each for each in (*self.method.fields, *formulas) if each.level == level]

    def particulars(self) -> Iterator[Block]:
        for group, title in [*GROUPS.values(), ("", _CALCULATED)]:
            own = [each for each in self._of_level(Level.RECORD) if each.group == group]
            if items := [fact for each in own for fact in self._entered(each)]:
                yield Facts(title=title, items=items)

    def _entered(self, quantity: Quantity) -> Iterator[Fact]:
        if not self.whole.applies(quantity.when):
            return
        if quantity.sort.kind == "accuracy" and (accuracy := self.whole.entered(quantity)):
            yield Fact(label=quantity.label, value=accuracy.describe(self.whole.unit(quantity)))
        else:
            yield next(self._fact(quantity, self.whole), Fact(label=quantity.label, value=DASH))

    def readings(self) -> Iterator[Table]:
        """What was read, and then what follows from it that no table of results shows."""
        tables = (x for x in self.method.displays if x.kind == "table" and x.when is None)
        tabled = {*self._stated, *(each for table in tables for each in table.quantities)}
        at, *others = [*self._of_level(Level.POINT), *self._of_level(Level.RUN)]
        read = [each for each in others if each.group]
        others.sort(key=lambda each: -each.level)
        derived = [q for q in others if q.term and (q.level == Level.RUN or q not in tabled)]
        reasons = [[run.excluded for run in each.part.runs] for each in self.whole.children]
        for title, quantities in ((_READINGS, read), (_CALCULATED, derived)):
            filled = [each for each in quantities if any(self._fact(each, self.whole))]
            for start in range(0, len(filled), _MOST_COLUMNS):
                part = [at, *filled[start : start + _MOST_COLUMNS]]
                yield runs_table(title, [self._runs(p, part) for p in self.whole.children], reasons)

    def _runs(self, point: Place, quantities: list[Quantity]) -> dict[Column, list[Cell]]:
        """An excluded run shows its readings, and nothing that is calculated."""
        counted, runs = {id(each.part): each for each in point.children}, point.part.runs

        def cell(quantity: Quantity, run: Any) -> Cell:
            if id(run) in counted:
                return self._cell(quantity, counted[id(run)])
            return shown(quantity, getattr(run, quantity.key)) if quantity.group else DASH

        columns: dict[Column, list[Cell]] = {}
        for each in quantities:
            heading = self._column(each)
            if len(each.name) <= _LONGEST_SYMBOL or heading in columns:
                named = join([each.label, formula(each.name, [each.name])], " ", " ")
                heading = heading.model_copy(update={"label": named})
            of_runs = each.level == Level.RUN
            columns[heading] = (
                [cell(each, x) for x in runs] if of_runs else [self._cell(each, point)]
            )
            if each is self.method.at:
                columns[column("Run", "序号")] = [str(n + 1) for n in range(len(runs))]
        return columns


def _is_tabled(term: Term | None) -> bool:
    """A limit that a table gives in figures steps from zone to zone, and does not slope."""
    tables = (each for each in (term.numbers(set()) if term else ()) if each.operation == "table")
    return any(all(x.level == Level.RECORD for x in each.arguments[1::2]) for each in tables)


def _series(label: Text, stated: list[Statement]) -> Series:
    measurands = [each.measurand for each in stated]
    scales = [abs(each.value) / 100 if each.relative else 1 for each in measurands]
    return Series(
        label=label,
        style="points-and-line",
        x=[each.flow for each in measurands],
        y=[each.value for each in measurands],
        bars=[s.reported_uncertainty_percent * by for s, by in zip(stated, scales, strict=True)],
    )

"""Calculate a signed result again with the installed engine, and say which figures would move."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from calibration import RecordError, calculate
from calibration.analysis.budgets import labelled_statements
from calibration.core.report import DASH, Block, Cell, Chain, Facts, Paragraph, Table, fixed
from calibration.core.statements import Result, Verdict
from calibration.core.text import Text, join
from calibration.layout import DECISIONS, certificate_blocks
from certificates.snapshot import Change, Content

_NUMBER = re.compile(r"[-−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")
_OUTCOMES = {True: Text("Pass", "合格"), False: Text("Fail", "不合格")}


class _Printed(NamedTuple):
    """`places` are the ways to find the same cell in another release's page, the surest first."""

    places: list[Hashable]
    where: Text
    cell: Cell


def recalculate(content: Content) -> list[Change]:
    """Each printed figure, decision or verdict that would differ.

    What a release only adds, rewords or rearranges is no difference, and neither is a finding.
    """
    try:
        calculation = calculate(content.record, content.options, content.method)
    except RecordError as error:
        causes = join([each.text for each in error.findings], " ", "")
        return [Change(what=Text("Result", "结果"), old=Text("as signed", "已签署"), new=causes)]
    # The stated results are compared by their paths, which no change of layout can hide.
    now = dict(_stated(calculation.result))
    stated = [
        Change(what=what, old=old, new=now[key][1] if key in now else DASH)
        for key, (what, old) in _stated(content.result)
        if key not in now or now[key][1] != old
    ]
    on_page = list(_moved(content.certificate_blocks, certificate_blocks(calculation)))
    listed = {(each.old, each.new) for each in on_page}
    return [each for each in stated if (each.old, each.new) not in listed] + on_page


def _stated(result: Result) -> Iterator[tuple[Hashable, tuple[Text, Cell]]]:
    if result.get("verdict"):
        verdict = Verdict.model_validate(result["verdict"])
        yield "verdict", (Text("Verdict", "检定结论"), _OUTCOMES[verdict.passed])
        yield "failed", (Text("Items failed", "不合格项数"), str(len(verdict.failed_items)))
        yield "validity", (Text("Valid until", "有效期至"), verdict.valid_until or DASH)
    for path, label, each in labelled_statements(result):
        expanded = each.printed.expanded_uncertainty_percent
        yield (path, "value"), (label, each.printed.value)
        yield (
            (path, "U"),
            (_within(label, Text("U, {unit}", "U，{unit}").format(unit=each.unit)), expanded),
        )
        yield (path, "k"), (_within(label, Text("k", "k")), each.k)
        if each.conformity:
            decision = DECISIONS[each.conformity.decision]
            yield (path, "decision"), (_within(label, Text("Decision", "判定")), decision)


def _moved(old: Sequence[Block], new: Sequence[Block]) -> Iterator[Change]:
    """Plots are left out: they draw the same figures."""
    printed = list(_printed(new))
    by_place = {place: each.cell for each in printed for place in each.places}
    anywhere = {number for each in printed for number in _numbers(each.cell)}
    for places, where, was in _printed(old):
        now = next((by_place[place] for place in places if place in by_place), None)
        if now is not None and _wording(now) == _wording(was):
            has_moved = _numbers(now) != _numbers(was) and not _same_limit(was, now)
        else:
            # A sentence may be rewritten at will, but a figure must still stand somewhere.
            remaining = anywhere if now is None else set(_numbers(now))
            has_moved = isinstance(was, str) and not remaining.issuperset(_numbers(was))
        if has_moved:
            yield Change(what=where, old=was, new=now or DASH)


def _same_limit(was: Cell, now: Cell) -> bool:
    """Release 1.0.0 rounded a limit of error to the places of the U beside it."""
    if not (isinstance(was, str) and isinstance(now, str) and was[:1] == now[:1] == "±"):
        return False
    return was == f"±{fixed(_numbers(now)[0], len(was.partition('.')[2]))}"


def _english(cell: Cell | None) -> str:
    return cell.en if isinstance(cell, Text) else cell or ""


def _numbers(cell: Cell) -> list[float]:
    return [
        float(each) for each in _NUMBER.findall(_english(cell).replace("−", "-").replace("- ", "-"))
    ]


def _wording(cell: Cell | None) -> str:
    return _NUMBER.sub("#", _english(cell))


def _within(*parts: Text | None) -> Text:
    return join([part for part in parts if part], ", ", "，")


def _printed(blocks: Sequence[Block]) -> Iterator[_Printed]:
    """A place that comes twice, as before and after adjustment, is told by its order."""
    seen: Counter[Hashable] = Counter()
    for block in blocks:
        for places, where, cell in _of_block(block):
            seen.update(places)
            yield _Printed([(place, seen[place]) for place in places], where, cell)


def _of_block(block: Block) -> Iterator[_Printed]:
    if isinstance(block, Facts | Chain):
        stages = [block.items] if isinstance(block, Facts) else block.stages
        title = _english(getattr(block, "title", None))
        for item in (item for stage in stages for item in stage):
            yield _Printed([(title, item.label.en)], item.label, item.value)
    elif isinstance(block, Paragraph):
        yield from _of_prose(block.text)
    elif isinstance(block, Table):
        for number, row in enumerate(block.rows, 1):
            place = Text("row {number}", "第 {number} 行").format(number=number)
            for heading, cell in zip(block.columns, row.cells, strict=False):
                column = (_english(block.title), heading.label.en, heading.unit)
                places: list[Hashable] = [
                    (column, number, len(block.rows)),
                    (column, _english(row.cells[0])),
                ]
                yield _Printed(places, _within(block.title, place, heading.label), cell)
        yield from _of_prose(block.note)


def _of_prose(text: Text | None) -> Iterator[_Printed]:
    if text:
        yield _Printed([_wording(text)], Text("Note", "说明"), text)

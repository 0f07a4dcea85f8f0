"""Calculate an issued certificate again with the installed engine, and say what would differ."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from calibration import RecordError, calculate
from calibration.core.report import DASH, Block, Cell, Chain, Facts, Paragraph, Table
from calibration.core.text import Text, join
from certificates.content import build_content
from certificates.snapshot import Change, Content

_NUMBER = re.compile(r"[-−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


class _Printed(NamedTuple):
    where: Text
    cell: Cell

    @property
    def figure(self) -> str:
        """A sentence counts by its numbers, so that better wording is no difference."""
        if isinstance(self.cell, str):
            return self.cell
        return " ".join(_NUMBER.findall(self.cell.en)) or self.cell.en


def recalculate(content: Content) -> list[Change]:
    """Each printed figure that would differ. Plots are left out: they draw the same figures."""
    try:
        calculation = calculate(content.record, content.options)
    except RecordError as error:
        causes = join([each.text for each in error.findings], " ", "")
        return [Change(what=Text("Result", "结果"), old=Text("as issued", "已签发"), new=causes)]
    parties = {name: getattr(content, name) for name in ("laboratory", "client", "instrument")}
    now = build_content(calculation, content.record, content.options, **parties)
    return _changes(list(_printed(content)), list(_printed(now)))


def _changes(old: Sequence[_Printed], new: Sequence[_Printed]) -> list[Change]:
    # Where a release added or dropped a column, the figures around it are still paired.
    spans = [(0, len(old), 0, len(new))]
    if len(old) != len(new):
        figures = [[each.figure for each in side] for side in (old, new)]
        matcher = SequenceMatcher(None, figures[0], figures[1], autojunk=False)
        spans = [opcode[1:] for opcode in matcher.get_opcodes()]
    return [
        Change(
            what=(was or now).where, old=was.cell if was else DASH, new=now.cell if now else DASH
        )
        for start, end, new_start, new_end in spans
        for was, now in zip_longest(old[start:end], new[new_start:new_end])
        if not (was and now and was.figure == now.figure)
    ]


def _printed(content: Content) -> Iterator[_Printed]:
    yield _Printed(Text("Kind of document", "证书类型"), content.kind)
    if content.verdict:
        yield _Printed(Text("Valid until", "有效期至"), content.verdict.valid_until or DASH)
        for item in content.verdict.failed_items:
            yield _Printed(Text("Failed item", "不合格项"), item)
    for block in content.certificate_blocks:
        yield from _of_block(block)
    for deviation in content.deviations:
        where = Text("Deviation: {where}", "偏离：{where}").format(where=deviation.where)
        yield _Printed(where, deviation.finding.text)


def _of_block(block: Block) -> Iterator[_Printed]:
    if isinstance(block, Facts):
        yield from (_Printed(item.label, item.value) for item in block.items)
    elif isinstance(block, Chain):
        yield from (_Printed(item.label, item.value) for stage in block.stages for item in stage)
    elif isinstance(block, Paragraph):
        yield from _of_prose(block.text)
    elif isinstance(block, Table):
        for number, row in enumerate(block.rows, 1):
            for heading, cell in zip(block.columns, row.cells, strict=False):
                place = Text("row {number}", "第 {number} 行").format(number=number)
                parts = [block.title, place, heading.label]
                yield _Printed(join([part for part in parts if part], ", ", "，"), cell)
        yield from _of_prose(block.note)


def _of_prose(text: Text | None) -> Iterator[_Printed]:
    if text and _NUMBER.search(text.en):
        yield _Printed(Text("Note", "说明"), text)

"""`flowlims validate`: the installed engine against reference cases and issued certificates."""

import argparse
import datetime
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from calibration.core.report import Block, Cell, Facts, Row, Table, column, fact
from calibration.core.text import Text, say
from calibration.validation_cases import CASES, Outcome
from calibration.validation_cases.report import outcome_table, summary_table, versions
from lims.cli.issued import Recalculated, recalculate_issued

MISSED, UNUSABLE = 1, 2
_MOST_ROWS_IN_PDF = 500
_TITLE = Text("Software validation report", "软件确认报告")
_CERTIFICATE = Text("Certificate", "证书编号")
_MOVED = (
    Text("Printed figures that would differ", "重新计算后不一致的数据"),
    _CERTIFICATE,
    Text("Figure", "项目"),
    Text("As issued", "签发值"),
    Text("Now", "重新计算值"),
)
_RESTING = (
    Text("Certificates that rest on one of those facilities", "溯源至上述标准装置的证书"),
    _CERTIFICATE,
    Text("The facility's certificate", "所用标准装置的证书"),
)


def main(arguments: list[str]) -> int:
    try:
        options = _parser().parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    outcomes = [case.run() for case in CASES]
    issued = recalculate_issued()
    outcomes += [case.run() for case in issued.methods]
    passed = all(each.passed for each in outcomes) and issued.passed
    details: list[Block] = [outcome_table(each) for each in outcomes]
    summary, conclusion = summary_table(outcomes), _conclusion(outcomes, issued, passed)
    # A terminal shows the end of the output, and a reader the first page.
    _print([*details, summary, *_differences(issued), conclusion], options.language)
    report = [conclusion, summary, *_differences(issued, _MOST_ROWS_IN_PDF), *details]
    if options.pdf and not _write_pdf(options.pdf, report):
        return UNUSABLE
    return 0 if passed else MISSED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="flowlims validate",
        description="Run the reference cases, and recalculate every issued certificate. "
        "Exits with 1 if a figure misses or would differ.",
    )
    parser.add_argument("--pdf", metavar="OUT.pdf", type=Path, help="also write a report to sign")
    parser.add_argument("--language", choices=("en", "zh"), default="en", help="of the output")
    return parser


def _conclusion(outcomes: Sequence[Outcome], issued: Recalculated, passed: bool) -> Facts:
    cases = Text(
        "{passed} of {count} passed ({figures} figures)",
        "共 {count} 个（{figures} 项数值），通过 {passed} 个",
    ).format(
        passed=sum(each.passed for each in outcomes),
        count=len(outcomes),
        figures=sum(len(each.checks) for each in outcomes),
    )
    now = datetime.datetime.now().astimezone()
    return Facts(
        title=Text("Conclusion", "确认结论"),
        items=[
            *versions(),
            fact("Run at", "运行时间", now.isoformat(" ", "seconds")),
            fact("Reference cases", "参考算例", cases),
            fact("Issued certificates", "已签发证书", issued.summary),
            fact("Result", "结论", Text("Passed", "通过") if passed else Text("FAILED", "未通过")),
        ],
    )


def _differences(issued: Recalculated, most: int | None = None) -> list[Block]:
    moved: list[list[Cell]] = [
        [number, change.what, change.old, change.new]
        for number, changes in issued.changes.items()
        for change in changes
    ]
    resting: list[list[Cell]] = [list(pair) for pair in issued.resting.items()]
    return [*_listing(_MOVED, moved, most), *_listing(_RESTING, resting, most)]


def _listing(headings: Sequence[Text], rows: list[list[Cell]], most: int | None) -> list[Block]:
    title, *labels = headings
    note = None
    if most and len(rows) > most:
        note = Text(
            "The first {most} of {count}. The command's output lists all.",
            "共 {count} 项，此处列出前 {most} 项；全部内容见命令输出。",
        ).format(most=most, count=len(rows))
    columns = [column(label.en, label.zh, numeric=False) for label in labels]
    listed = [Row(cells=cells) for cells in rows[:most]]
    return [Table(title=title, columns=columns, rows=listed, note=note)] if rows else []


def _print(blocks: Sequence[Block], language: str) -> None:
    text = "\n\n".join("\n".join(_lines(block, language)) for block in blocks)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def _lines(block: Block, language: str) -> Iterator[str]:
    rows: list[Sequence[object]]
    if isinstance(block, Facts):
        headings, rows = [block.title], [(each.label, each.value) for each in block.items]
    elif isinstance(block, Table):
        headings = [block.title, block.note]
        rows = [[each.label for each in block.columns], *(row.cells for row in block.rows)]
    else:
        return
    yield from (each.in_language(language) for each in headings if each)
    texts = [[str(say(cell, language)) for cell in row] for row in rows]
    widths = [max(map(_width, cells)) for cells in zip(*texts, strict=True)]
    for row in texts:
        padded = (
            cell + " " * (size - _width(cell)) for cell, size in zip(row, widths, strict=True)
        )
        yield "  " + "  ".join(padded).rstrip()


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def _write_pdf(path: Path, blocks: Sequence[Block]) -> bool:
    from certificates.errors import DocumentError
    from certificates.pdf import render_report

    signers = (Text("Validated by", "确认人"), Text("Approved by", "批准人"))
    try:
        path.write_bytes(render_report(_TITLE, None, "", blocks, signature_lines=signers))
    except (DocumentError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        print(f"error: {path}: This cannot be written: {cause}", file=sys.stderr)
        return False
    return True

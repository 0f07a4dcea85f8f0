"""The outcomes of the reference cases, as the blocks of a report."""

import platform
from collections.abc import Sequence
from decimal import Decimal
from importlib import metadata

from calibration.core.report import DASH, Cell, Fact, Row, Table, column, fact
from calibration.core.text import Text
from calibration.validation_cases.case import Check, Figure, Outcome
from calibration.version import VERSION

PASSED, MISSED = Text("Pass", "通过"), Text("MISS", "未通过")
_LIBRARIES = ("numpy", "scipy", "pydantic", "iapws", "pyaga8", "thermocouple-its90", "lark", "pint")
_COLUMNS = [
    column("Quantity", "量", numeric=False),
    column("Expected", "期望值"),
    column("Obtained", "计算值"),
    column("Tolerance", "允差"),
    column("Result", "结论", numeric=False),
]


def versions() -> list[Fact]:
    """Of everything that a number passes through."""
    libraries = ", ".join(f"{name} {_installed(name)}" for name in _LIBRARIES)
    return [
        fact("Engine", "计算引擎", f"flowlims {VERSION}"),
        fact("Python", "Python", platform.python_version()),
        fact("System", "操作系统", f"{platform.system()} {platform.machine()}"),
        fact("Libraries", "程序库", libraries),
    ]


def summary_table(outcomes: Sequence[Outcome]) -> Table:
    rows = [
        Row(
            cells=[
                each.case.name,
                str(len(each.checks)),
                str(sum(not check.passed for check in each.checks)),
                PASSED if each.passed else MISSED,
            ]
        )
        for each in outcomes
    ]
    columns = [
        column("Case", "算例", numeric=False),
        column("Figures", "比较项数"),
        column("Misses", "超差项数"),
        _COLUMNS[-1],
    ]
    return Table(title=Text("Reference cases", "参考算例"), columns=columns, rows=rows)


def outcome_table(outcome: Outcome) -> Table:
    name = outcome.case.name
    source = Text("Source: {source}.", "来源：{source}。").format(source=outcome.case.source)
    rows = [Row(cells=_cells(check)) for check in outcome.checks]
    return Table(title=Text(name, name), columns=_COLUMNS, rows=rows, note=source)


def _cells(check: Check) -> list[Cell]:
    return [
        check.quantity,
        _figure(check.expected),
        _figure(check.obtained),
        f"±{Decimal(f'{check.tolerance:.2g}'):g}" if check.tolerance else Text("exact", "相等"),
        "OK" if check.passed else MISSED,  # One line a figure, in either language.
    ]


def _figure(value: Figure | None) -> Cell:
    if isinstance(value, bool):
        return Text("yes", "是") if value else Text("no", "否")
    if isinstance(value, int | float):
        return f"{value:.9g}"
    return DASH if value is None else str(value)


def _installed(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return DASH

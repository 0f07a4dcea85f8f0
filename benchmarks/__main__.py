"""Run the benchmarks and print one table. Exits 1 if a target is missed."""

import argparse
import os
import pkgutil
import platform
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.measuring import Measurement

_HEADER = ("Work", "flowlims", "Peer", "Peer ÷ flowlims", "Target", "Met")


def main() -> int:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = sorted({each.name for each in modules} - {"__main__", "measuring"})
    known = [name for name in known if not name.startswith("_")]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}")
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no benchmark is called {unknown[0]}; choose from {', '.join(known)}")
    measurements: list[Measurement] = []
    for name in names:
        print(f"Measuring {name}", file=sys.stderr)
        for each in import_module(f"benchmarks.{name}").run():
            print(" ", *_cells(each), sep=" | ", file=sys.stderr)
            measurements.append(each)
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print(_table([_HEADER, *map(_cells, measurements)]))
    return int(any(each.met is not None and not each.met for each in measurements))


def _cells(each: Measurement) -> tuple[str, ...]:
    peer = ratio = ""
    if each.peer is not None:
        peer = f"{each.peer_name} {_figure(each.peer, each.unit)}".strip()
        ratio = f"{each.peer / each.ours:.2f}" if each.ours else ""
    met = "" if each.met is None else "yes" if each.met else "NO"
    return each.work, _figure(each.ours, each.unit), peer, ratio, each.target, met


def _figure(value: float, unit: str) -> str:
    return f"{value:{'.0f' if value >= 100 else '.3g'}} {unit}".strip()


def _table(rows: list[tuple[str, ...]]) -> str:
    """In Markdown, as the manual holds it."""
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    rule = tuple("-" * width for width in widths)
    return "\n".join(
        "| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in (rows[0], rule, *rows[1:])
    )


if __name__ == "__main__":
    sys.exit(main())

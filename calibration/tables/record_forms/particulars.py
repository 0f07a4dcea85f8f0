"""What is written beside a label, as the values of a record's fields."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from calibration.core import units
from calibration.core.fields import LONGEST_TEXT
from calibration.core.outline import Node
from calibration.core.text import Text
from calibration.core.validation import quote
from calibration.tables.fields import Field, fold
from calibration.tables.headings import with_unit
from calibration.tables.layouts import make_field
from calibration.tables.numerals import split_numeral
from calibration.tables.record_forms.appendices import FORMULAS, Target
from calibration.tables.record_forms.labels import plain
from calibration.tables.record_forms.scanning import Particular, Written
from calibration.tables.sheets import Cell
from calibration.tables.values import BadValue, is_blank, read_value

_TICKED, _EMPTY = "☑☒■√✓✔●", "□☐○"
_BOX = re.compile(f"([{_TICKED}{_EMPTY}])")
_NUMBER = r"[-+−]?\d+(?:\.\d+)?"
_RANGE = re.compile(
    rf"\(?\s*({_NUMBER})\s*([^\d\s~—–至-][^~—–至-]*?)?\s*[~—–至-]\s*({_NUMBER})\s*\)?(.*)"
)
# What a form prints in a box that is still blank.
_PRINTED = re.compile(r"\(仅针对[^)]*\)|^\s*年\s*月\s*日\s*$|^[\s~级]*$")
_BASIS = re.compile(r"\(?(表压|绝压)\)?")


@dataclass
class Interpreter:
    """`record` supplies the units that it chooses. Its methods raise BadValue."""

    root: Node
    record: Mapping[str, Any]
    # What stood in the cells after a value, and is no part of it.
    left_over: list[Written] = field(default_factory=list)

    def values(self, particular: Particular, target: Target) -> dict[str, Any]:
        """By path. Nothing where the box was left blank."""
        self.left_over = []
        if is_unfilled(particular):
            return {}
        if any(len(each.cell.text) > LONGEST_TEXT for each in particular.written):
            raise BadValue(
                f"Use at most {LONGEST_TEXT} characters.", f"至多 {LONGEST_TEXT} 个字符。"
            )
        path, node = target.paths[0], cast(Node, self.root.find(target.paths[0]))
        if target.shape == "pieces":
            found = self._pieces(particular, target)
        elif target.shape == "range":
            found = self._range(particular, target.paths)
        elif node.limits.get("max_length") == 2 and node.item:
            found = self._range(particular, (f"{path}.0", f"{path}.1"))
        elif node.children:
            found = {path: self._composition(particular, path, node)}
        elif node.item or target.shape == "across":
            found = {path: list(self._numbers(particular, f"{path}.*" if node.item else path))}
        else:
            found = {path: self._single(particular, target)}
        return {path: value for path, value in found.items() if value}

    def _field(self, path: str) -> Field:
        # A transmitter's range is in the unit of its channel's.
        node = cast(Node, self.root.find(path.replace("transmitter.range", "range")))
        return make_field(self.root, self.record, node, path, node.label)

    def _single(self, particular: Particular, target: Target) -> str | None:
        each, (first, *rest) = self._field(target.paths[0]), particular.written
        if each.kind in ("choice", "boolean"):
            return self._read(Cell(particular.text), each, "", target.answers)
        if each.kind == "date":
            in_parts = first.cell.kind != "date" and "年" in particular.text
            cell = Cell("".join(particular.text.split())) if in_parts else first.cell
            self.left_over = [] if in_parts else rest
            return self._read(cell, each)
        unit = particular.unit
        if each.is_numeric and rest and _is_unit(plain(rest[0].cell.text), each):
            unit = plain(rest.pop(0).cell.text).strip("级") or unit
        self.left_over = rest
        return self._read(first.cell, each, unit)

    def _read(
        self, cell: Cell, each: Field, unit: str = "", answers: Mapping[str, str] | None = None
    ) -> str | None:
        if is_blank(cell):
            return None
        if each.kind in ("choice", "boolean"):
            word = _ticked(cell.text)
            word = (answers or {}).get(fold(word), _choice(word, each))
            return read_value(Cell(word), each) if word else None
        if not each.is_numeric:
            return read_value(cell, each)
        is_class = each.key.endswith("class")
        if cell.kind == "text":
            text = _PRINTED.sub("", plain(cell.text)).strip().removeprefix("DN").rstrip(" 级")
            text = text.lstrip("± ") if is_class else text
            if (numeral := split_numeral(text)) and numeral.suffix:
                text, unit = text.removesuffix(numeral.suffix).strip(), numeral.suffix
            cell = Cell(text)
        if is_class:
            cell, unit = cell._replace(text=cell.text.rstrip("%")), re.sub(r"^% ?(FS)?$", "", unit)
        match = with_unit(each, as_printed(unit, each))
        if match.problem:
            raise BadValue(**match.problem.as_json())
        return read_value(cell, each, match.unit)

    def _numbers(self, particular: Particular, path: str) -> Iterator[str | None]:
        each, cells = self._field(path), list[Cell]()
        for written in particular.written:
            text = plain(written.cell.text)
            # Among whole numbers, a comma may be a decimal mark.
            words = re.split(r"[\s、;,]+|(?<=\d)/" if "." in text else r"[\s、;]+|(?<=\d)/", text)
            cells += (
                map(Cell, filter(None, words)) if written.cell.kind == "text" else [written.cell]
            )
        last = split_numeral(cells[-1].text)
        unit = (last.suffix if last else cells[-1].text) or particular.unit
        unit = unit if _is_unit(unit, each) else particular.unit
        for cell in cells:
            if not _is_unit(cell.text, each) and not is_blank(cell):
                yield self._read(cell, each, unit)

    def _range(self, particular: Particular, paths: tuple[str, ...]) -> dict[str, Any]:
        low, high = map(self._field, paths)
        found: dict[str, Any] = {}
        basis = _BASIS.search(f"{particular.text} {particular.unit}")
        if basis and paths[0].startswith("pressure."):
            found["pressure.gauge"] = "true" if basis[1] == "表压" else "false"
        text, unit = (_BASIS.sub("", e).strip(" ,") for e in (particular.text, particular.unit))
        ends = _RANGE.fullmatch(text)
        if ends is None:
            # A span alone says nothing of where the range begins.
            return found | {high.key: self._read(Cell(text), high, unit)}
        unit = ends[4].strip() or unit
        if float(ends[1].replace("−", "-")) or low.limits.get("gt") != 0:
            found[low.key] = self._read(Cell(ends[1]), low, ends[2] or unit)
        return found | {high.key: self._read(Cell(ends[3]), high, unit)}

    def _pieces(self, particular: Particular, target: Target) -> dict[str, Any]:
        texts = [plain(each.cell.text) for each in particular.written]
        for separator in (r"\n/?|/?\n", r"\s/\s", "/", "[,、;]", r"\s+"):
            pieces = [piece.strip() for text in texts for piece in re.split(separator, text)]
            if len(pieces) == len(target.paths):
                return {
                    path: self._read(Cell(piece), self._field(path), "", target.answers)
                    for path, piece in zip(target.paths, pieces, strict=True)
                    if piece
                }
        shown, count = quote(particular.text), len(target.paths)
        raise BadValue(
            f"{shown} does not fall into {count} parts, as in A / B.",
            f"{shown} 无法分成 {count} 项，各项之间请用“ / ”分隔。",
        )

    def _composition(self, particular: Particular, path: str, node: Node) -> dict[str, Any]:
        names = {fold(each.label.zh).removesuffix("气"): key for key, each in node.children.items()}
        names |= {fold(formula): key for formula, key in FORMULAS.items()}
        found = {}
        for part in filter(str.strip, re.split(r"[,、;\n]|(?<=%)", particular.text)):
            share = re.fullmatch(r"\s*(.*?(?:[^\x00-\x7f]|[\s:=]))\s*([\d.]+)\s*%?\s*", part)
            key = share and names.get(fold(share[1]).removesuffix("气"))
            if not share or not key or key in found:
                text = Text(
                    "{part} is not one more component with its share, such as 甲烷 96.5 %.",
                    "{part} 应为不重复的组分及其摩尔分数，如“甲烷 96.5 %”。",
                )
                raise BadValue(**text.format(part=quote(part.strip())).as_json())
            found[key] = self._read(Cell(share[2]), self._field(f"{path}.{key}"))
        return found


def is_unfilled(particular: Particular) -> bool:
    """Whether the box holds nothing, or only the unit or the advice that the form prints there."""
    texts = (_PRINTED.sub("", plain(each.cell.text)).strip("~ ") for each in particular.written)
    words = [text for text in texts if text and not is_blank(Cell(text))]
    is_value = particular.name.endswith(("单位", "编号", "型号"))
    return all(
        word in ("年", "月", "日") or (units.canonical(word) and not is_value) for word in words
    )


def as_printed(unit: str, each: Field) -> str:
    """The gas form prints m³/h for the range and the points, also for a meter that shows Nm³/h."""
    names_flow = each.key.rpartition(".")[2].startswith(("nominal_flow", "q_m"))
    return (
        "Nm³/h" if names_flow and (units.canonical(unit), each.unit) == ("m³/h", "Nm³/h") else unit
    )


def _is_unit(text: str, each: Field) -> bool:
    return text == "级" or bool(units.canonical(text)) or text == plain(each.unit or "-")


def _ticked(text: str) -> str:
    """The option whose box is ticked, as in ☑Z法 □V法. Nothing if none is."""
    parts = [part.strip() for part in _BOX.split(text)]
    if len(parts) == 1 or not any(parts[::2]):
        return "是" if text in tuple("☑■") else text.strip(_EMPTY)
    options = parts[2::2] if not parts[0] else parts[:-1:2]
    chosen = [option for box, option in zip(parts[1::2], options, strict=True) if box in _TICKED]
    return " + ".join(chosen)


def _choice(word: str, each: Field) -> str:
    """People shorten a choice (电磁, 304) and turn it round (角接取压孔板)."""
    short, labels = fold(word), {key: fold(label.zh) for key, label in each.choices.items()}
    fitting = [
        key
        for key, label in labels.items()
        if short and (short in label or set(short) - set("标准") == set(label) - set("标准"))
    ]
    return fitting[0] if len(fitting) == 1 else word

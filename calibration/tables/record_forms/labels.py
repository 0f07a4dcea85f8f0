"""The labels that hold in one section of a form, and where they stand in a cell's text."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from calibration.core.outline import Node
from calibration.core.paths import child_path
from calibration.core.record import BEFORE
from calibration.tables.layouts import in_accuracy, members
from calibration.tables.record_forms.appendices import LABELS, UNUSED, Labels, Section, Target

_HAN = "\u4e00-\u9fff"
_UNIT = r"(?:\s*/?\s*\((?P<unit>[^()]{0,20})\)|[\s/]*(?P<bare>mm|[Mk]?Pa|°C|%|Hz|s|m3/h))?"
_LONGEST = 2000


class Label(NamedTuple):
    """A label as found in a text, from `start` to `end`. `target` is None if it is unknown."""

    name: str
    unit: str
    target: Target | None
    start: int
    end: int


def plain(text: str) -> str:
    """At normal width, and without the underscores that draw a line to write on."""
    return re.sub(r"_{2,}|_(?![A-Za-z])", " ", unicodedata.normalize("NFKC", text)).strip()


class Glossary:
    """The record's own labels, then the appendices', then those of the section."""

    def __init__(self, root: Node, section: Section) -> None:
        group = root.find(section.group) or root
        prefix = child_path(section.group, "*") if group.item else section.group
        self.targets = _declared(root, "") | _printed(root, LABELS, "")
        if section.group:
            self.targets |= _declared(group.item or group, prefix, deepest=0)
        self.targets |= _printed(root, section.labels, prefix)
        names = sorted(self.targets, key=len, reverse=True)
        known = "|".join(r"\s*".join(map(re.escape, name)) for name in names)
        self._pattern = re.compile(
            rf"(?<![{_HAN}A-Za-z])(?P<known>{known}){_UNIT}(?:\s*[:=]|\s*$|\s*(?=[-+(]?\d))"
            rf"|(?<![{_HAN}])(?P<other>[{_HAN}]{{2,14}})\s*[:=]"
        )

    def find(self, text: str) -> list[Label]:
        found = []
        for each in self._pattern.finditer(text[:_LONGEST]):
            name = "".join((each["known"] or each["other"]).split())
            # Without a colon, a word at the end of other words is no label: 1# 管线.
            if each.start() and each.end() == len(text) and each[0][-1] not in ":=":
                continue
            unit = (each["unit"] or each["bare"] or "").strip()
            found.append(Label(name, unit, self.targets.get(name), *each.span()))
        return found


_GLOSSARIES: dict[tuple[int, str], tuple[Node, Glossary]] = {}


def glossary(root: Node, section: Section) -> Glossary:
    """Built once. A node cannot be hashed, and is kept so that its id stays its own."""
    key = (id(root), section.heading)
    if key not in _GLOSSARIES:
        _GLOSSARIES[key] = (root, Glossary(root, section))
    return _GLOSSARIES[key][1]


def _declared(group: Node, prefix: str, deepest: int = 1) -> dict[str, Target]:
    """Where fields share a label the outermost has it, and if that settles nothing, none does."""
    places: dict[str, list[str]] = {}
    for path, node in _single_values(group):
        if path.count(".") <= deepest:
            name = re.sub(r"\(.*\)|\s", "", plain(node.label.zh))
            places.setdefault(name, []).append(path)
    targets = {}
    for name, paths in places.items():
        outermost = [p for p in paths if p.count(".") == min(each.count(".") for each in paths)]
        if len(outermost) == 1:
            targets[name] = Target((child_path(prefix, outermost[0]),))
    return targets


def _single_values(group: Node) -> Iterator[tuple[str, Node]]:
    """With the lists of numbers, and a range as one value."""
    for path, node in members(group):
        if path.startswith(BEFORE) or in_accuracy(group, path) or path.endswith(".1"):
            continue
        if (node.item or node).is_scalar:
            yield path.removesuffix(".0"), node


def _printed(root: Node, labels: Labels, prefix: str) -> dict[str, Target]:
    targets: dict[str, Target] = {}
    for names, target in labels:
        paths = tuple(child_path(prefix, path) for path in target.paths)
        if all(map(root.find, paths)):
            found = replace(target, paths=paths) if paths else UNUSED
            targets |= dict.fromkeys(names.split(), found)
    return targets

"""A table's rows as a record's nested lists."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from calibration.core.fields import MOST_ITEMS
from calibration.core.paths import child_path, leaves, set_at, value_at
from calibration.core.text import Text, join
from calibration.tables.body import Line, Value
from calibration.tables.fields import Field
from calibration.tables.grouping import Group, Grouper, same
from calibration.tables.header import Header
from calibration.tables.layouts import Layout, Level, label_of
from calibration.tables.places import Place, Report
from calibration.tables.wording import is_computed

_BLANK = Text("This cell is empty, and a blank is not zero.", "该单元格未填写，空白不会当作 0。")
NO_COLUMN = Text(
    "No column gives {label} ({key}). Head one so, or map one to it.",
    "缺少“{label}”（{key}）列。请修改列标题，或指定对应的列。",
)
_TO_BE_TYPED = Text(
    "No column gives {label}. Enter it on the job's page after the import.",
    "文件中没有“{label}”列，请在导入后到任务页面补填。",
)
_KEPT = Text(
    "The file has no column for these, so they stay as they were: {labels}.",
    "文件中没有以下各项，保留原值：{labels}。",
)


@dataclass
class Nester:
    """A prepared workbook may be `unfinished`: blanks in it are for filling in later."""

    layout: Layout
    header: Header
    report: Report
    unfinished: bool
    keeps_gaps: bool
    is_draft: bool = False
    places: dict[str, Place] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._columns = {each.field: each for each in self.header.columns if each.field}
        self._missing: dict[Field, None] = {}
        self._kept: dict[Text, None] = {}

    def nest(self, lines: Sequence[Line], draft: Mapping[str, Any]) -> dict[str, list[Any]]:
        """The lists that the rows fill, by path."""
        found = {
            level.name: self._entries(level, lines, level.name, value_at(draft, level.name))
            for level in self.layout.lists
        }
        self._check_alignment(lines)
        if self._may_be_typed():
            text = _TO_BE_TYPED.format(label=self._missing.popitem()[0].label)
            self.report.note("missing-column", self.header.place(self.header.first), text)
        for each in self._missing:
            text = NO_COLUMN.format(label=each.label, key=each.key)
            self.report.error(
                "missing-column", self.header.place(self.header.first), text, each.key
            )
        if self._kept and not self.unfinished:
            self.report.note("kept", self.header.place(), _KEPT.format(labels=join([*self._kept])))
        return {path: entries for path, entries in found.items() if entries}

    def _may_be_typed(self) -> bool:
        """A job may lack one reading, as forms do, unless an unknown column could be that one."""
        unknown = (c for c in self.header.columns if not c.match and not is_computed(c.heading))
        lacks_one = len(self._missing) == 1 and all(each.of_run for each in self._missing)
        return self.is_draft and lacks_one and not any(unknown)

    def _entries(self, level: Level, lines: Sequence[Line], path: str, old: Any) -> list[Any]:
        if level.item.is_scalar:
            values = [value for line in lines for value in self._values(level.fields[""], line)]
            self.places |= {f"{path}.{i}": each.place for i, each in enumerate(values) if each}
            entries: list[Any] = [value and value.text for value in values]
        else:
            groups = self._groups(level, lines)
            unmatched = dict(enumerate(old if isinstance(old, list) else []))
            entries = [
                group
                and self._entry(
                    level, group, f"{path}.{i}", self._counterpart(level, group, unmatched)
                )
                for i, group in enumerate(groups[: MOST_ITEMS + 1])
            ]
        while entries and entries[-1] is None:
            entries.pop()
        most = int(level.node.limits.get("max_length", MOST_ITEMS))
        if len(entries) > most:
            text = Text("{label}: at most {most} are allowed.", "{label}至多可有 {most} 项。")
            text = text.format(label=level.node.label, most=most)
            self.report.error(
                "too-many", self.places.get(f"{path}.{most}", self.header.place()), text, path
            )
        return entries

    def _values(self, field: Field, line: Line) -> Sequence[Value | None]:
        values = [value for value in line.values.get(field, ()) if not value.merged]
        return values or [None] * self._is_gap(line)

    def _is_gap(self, line: Line) -> bool:
        return self.keeps_gaps and self.layout.row_number in line.values

    def _groups(self, level: Level, lines: Sequence[Line]) -> list[Group | None]:
        own = [each for each in level.fields.values() if each in self._columns]
        content = [each for below in level.walk() for each in below.fields.values()]
        if level.ordinal is None:
            used = [line for line in lines if _has_any(line, content) or self._is_gap(line)]
            groups = [Group({f: v for f in own if (v := line.get(f))}, [line]) for line in used]
            return self._without_blanks(groups, content)
        keys = [each for each in own if each.required] or own
        if level.ordinal in self._columns and any(line.get(level.ordinal) for line in lines):
            keys = [level.ordinal]
        used = [line for line in lines if _has_any(line, [level.ordinal, *content])]
        grouper = Grouper(
            keys, [level.ordinal, *own], level.ordinal, self.layout.row_number, self.report
        )
        return self._without_blanks(grouper.group(used), content)

    def _without_blanks(self, groups: list[Group], content: list[Field]) -> list[Group | None]:
        found = [g if any(_has_any(line, content) for line in g.lines) else None for g in groups]
        return [each for each in found if each or self.keeps_gaps]

    def _entry(self, level: Level, group: Group, path: str, old: Any) -> dict[str, Any]:
        entry: dict[str, Any] = {}
        line = group.lines[0]
        self.places[path] = line.place()
        self._keep(level, entry, old)
        for name, each in level.fields.items():
            value, column = group.values.get(each), self._columns.get(each)
            if column:
                place = value.place if value else line.place(each)
                self.places[child_path(path, name)] = place
            if value:
                set_at(entry, name, value.text)
            elif each.required and column:
                self._blank(line.place(each), child_path(path, name))
            elif each.required and value_at(entry, name) is None:
                self._missing[each] = None
        for child in level.children:
            below = child_path(path, child.name)
            if entries := self._entries(child, group.lines, below, value_at(old, child.name)):
                set_at(entry, child.name, entries)
            elif child.node.required and not self._has_columns(child):
                self._missing |= dict.fromkeys(_needed(child))
        return entry

    def _blank(self, place: Place, path: str) -> None:
        # A cell that could not be read has had its error.
        if not self.unfinished and place not in self.report.faulty:
            self.report.error("blank", place, _BLANK, path)

    def _has_columns(self, level: Level) -> bool:
        return any(
            each in self._columns for below in level.walk() for each in below.fields.values()
        )

    def _counterpart(self, level: Level, group: Group, unmatched: dict[int, Any]) -> Any:
        """The entry that the record had for the same point, if any."""
        keys = {
            name: (each, group.values[each].text)
            for name, each in level.fields.items()
            if each.required and each in group.values
        }
        numbered = group.lines[0].get(level.ordinal or self.layout.row_number)
        index = int(numbered.text) - 1 if numbered and self.unfinished else -1
        candidates = [index] if index in unmatched else []
        for at in [*candidates, *unmatched] if keys and level.children else ():
            old = unmatched[at]
            if all(same(each, text, value_at(old, name)) for name, (each, text) in keys.items()):
                return unmatched.pop(at)
        return unmatched.pop(index, None)

    def _keep(self, level: Level, entry: dict[str, Any], old: Any) -> None:
        """What describes a group, such as its standard, stays unless the file gives it anew."""
        if not isinstance(old, Mapping):
            return
        given = {name.partition(".")[0] for name, f in level.fields.items() if f in self._columns}
        given |= {
            child.name.partition(".")[0]
            for child in level.children
            if self._has_columns(child) or child.node.required
        }
        for name in level.item.children:
            if name not in given and any(leaves(old.get(name))):
                entry[name] = deepcopy(old[name])
                self._kept[label_of(level.item, name)] = None

    def _check_alignment(self, lines: Sequence[Line]) -> None:
        """Lists that stand side by side may be paired, and a gap would pair them wrongly."""
        fields = [level.fields[""] for level in self.layout.lists if level.item.is_scalar]
        fields = [each for each in fields if each in self._columns]
        filled = [line for line in lines if _has_any(line, fields)]
        for each in fields:
            last = max((line.number for line in filled if line.get(each)), default=0)
            for line in filled:
                if line.number < last and not line.get(each):
                    self._blank(line.place(each), each.key)


def most_rows(levels: Sequence[Level]) -> int:
    """How many rows these lists can hold, side by side."""
    each = (
        int(x.node.limits.get("max_length", MOST_ITEMS)) * most_rows(x.children) for x in levels
    )
    return max(each, default=1)


def _has_any(line: Line, fields: Sequence[Field]) -> bool:
    values: list[Value] = [value for each in fields for value in line.values.get(each, ())]
    return any(not value.merged for value in values)


def _needed(level: Level) -> list[Field]:
    fields = list(level.fields.values())
    return [each for each in fields if each.required] or fields[:1]

"""The tables of a record, derived from its declaration: one for each of its outermost lists."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

from calibration.core.outline import Node
from calibration.core.paths import child_path
from calibration.core.record import Run
from calibration.core.text import Text, join
from calibration.entry.drafts import unit_of
from calibration.tables.fields import Field, Kind, fold
from calibration.tables.headings import unit_slugs

_ROW_NUMBER = (
    *("No.", "Nr", "Number", "Index", "Row", "Run", "Run no.", "Run number", "Repeat"),
    *("序号", "次数", "次序", "测量次数", "测量序号", "校准次数", "检定次数"),
)
_ENDS = (Text("lower limit", "下限"), Text("upper limit", "上限"))


@dataclass(frozen=True, eq=False)
class Level:
    """A list. `name` leads to it from an entry of the list above, or else from the record.

    `fields` are an entry's own, by their path in it. That of a list of numbers has the path "".
    """

    name: str
    pattern: str
    node: Node
    fields: Mapping[str, Field]
    children: tuple["Level", ...]
    ordinal: Field | None

    @property
    def item(self) -> Node:
        return cast(Node, self.node.item)

    def walk(self) -> Iterator["Level"]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True, eq=False)
class Layout:
    """One list of objects with the lists inside it, or a group's lists of numbers side by side."""

    key: str
    title: Text
    groups: tuple[Text, ...]
    lists: tuple[Level, ...]
    row_number: Field

    @property
    def levels(self) -> list[Level]:
        return [level for each in self.lists for level in each.walk()]

    @property
    def fields(self) -> list[Field]:
        found = [each for level in self.levels for each in (level.ordinal, *level.fields.values())]
        return [*filter(None, found), self.row_number]


def layouts(root: Node, draft: Mapping[str, Any], *, accuracies: bool = True) -> list[Layout]:
    """`draft` supplies the units that the record chooses."""
    together: dict[str, list[str]] = {}
    for path, node in members(root):
        if node.item is not None:
            group = path.rpartition(".")[0]
            together.setdefault(f"{group}.*" if node.item.is_scalar else path, []).append(path)
    return [_Builder(root, draft, accuracies).layout(paths) for paths in together.values()]


def members(node: Node, path: str = "") -> Iterator[tuple[str, Node]]:
    """The single values and the lists below `node`, through groups but not into lists."""
    for name, child in node.children.items():
        here = child_path(path, name)
        if child.declared.hidden:
            continue
        if child.item and child.item.is_scalar and child.limits.get("max_length") == 2:
            yield from ((f"{here}.{end}", child.item) for end in (0, 1))
        elif child.children:
            yield from members(child, here)
        else:
            yield here, child


def trail(node: Node, path: str) -> list[Node]:
    """The nodes on the way from `node` to `path`, the last included."""
    keys = path.split(".") if path else []
    return [cast(Node, node.find(".".join(keys[: end + 1]))) for end in range(len(keys))]


def label_of(node: Node, path: str) -> Text:
    steps = zip(path.split("."), trail(node, path), strict=True)
    return join(
        [_ENDS[int(key)] if key.isdigit() else each.label for key, each in steps], ": ", "："
    )


def make_field(root: Node, draft: Mapping[str, Any], node: Node, key: str, label: Text) -> Field:
    return Field(
        key,
        label,
        cast(Kind, node.kind),
        unit_of(root, draft, node),
        also_called=node.declared.also_called,
        last_resort=_short_names(key, node),
        choices=node.choices,
        limits=node.limits,
    )


def _short_names(key: str, node: Node) -> list[str]:
    """Its label without its group's, and its name without its unit: dp for dp_kpa."""
    words = key.split("_")
    slugs = unit_slugs(node.declared.unit) if node.declared.unit else set()
    stems = (
        "_".join(words[:end]) for end in range(1, len(words)) if fold("".join(words[end:])) in slugs
    )
    return [node.label.en, node.label.zh, *stems]


class _Builder:
    def __init__(self, root: Node, draft: Mapping[str, Any], accuracies: bool) -> None:
        self.root, self.draft, self.accuracies = root, draft, accuracies
        self.keys: Counter[str] = Counter()

    def layout(self, paths: list[str]) -> Layout:
        lists = tuple(self._level(self.root, path, "") for path in paths)
        groups = tuple(each.label for each in trail(self.root, paths[0])[:-1])
        own = join([level.node.label for level in lists])
        leaves = [each.item for level in lists for each in level.walk() if not each.children]
        named = [name for item in leaves if item.children for name in item.label.as_json().values()]
        row_number = Field("no", Text("No.", "序号"), "ordinal", last_resort=[*_ROW_NUMBER, *named])
        return Layout(paths[0], join([*groups, own], " - ", " - "), groups, lists, row_number)

    def _level(self, parent: Node, name: str, above: str) -> Level:
        node = cast(Node, parent.find(name))
        item, pattern = cast(Node, node.item), child_path(above, name)
        if item.is_scalar:
            key = self._key(name.rpartition(".")[2], pattern)
            field = make_field(self.root, self.draft, item, key, node.label)
            return Level(name, pattern, node, {"": replace(field, repeats=True)}, (), None)
        fields = {
            path: self._field(item, path, pattern)
            # A run inherits its reason for exclusion, which is declared first and filled in last.
            for path, each in sorted(members(item), key=lambda each: each[0] in Run.model_fields)
            if each.is_scalar and (self.accuracies or not in_accuracy(item, path))
        }
        inner = [path for path, each in members(item) if each.item]
        children = tuple(self._level(item, path, f"{pattern}.*") for path in inner)
        if not children:
            fields = {path: replace(each, of_run=True) for path, each in fields.items()}
        ordinal = self._ordinal(node, item, pattern) if children else None
        return Level(name, pattern, node, fields, children, ordinal)

    def _field(self, item: Node, path: str, pattern: str) -> Field:
        nodes = trail(item, path)
        key = self._key(path, f"{pattern}.{path}")
        field = make_field(self.root, self.draft, nodes[-1], key, label_of(item, path))
        required = all(each.required for each in nodes)
        field = replace(field, required=required, is_reason=path in Run.model_fields)
        if (
            in_accuracy(item, path)
            and not field.unit
            and nodes[-1].name in ("expanded", "mpe", "span")
        ):
            unit = unit_of(self.root, self.draft, nodes[-2])
            return replace(field, unit=unit, difference=True, last_resort=())
        return field

    def _ordinal(self, node: Node, item: Node, pattern: str) -> Field:
        label = Text("{label} no.", "{label}序号").format(label=item.label)
        stem = node.name.removesuffix("s")
        names = (item.label.en, item.label.zh, stem, f"{stem} number", f"{stem} index")
        return Field(self._key(f"{stem}_no", f"{pattern}.no"), label, "ordinal", last_resort=names)

    def _key(self, short: str, pattern: str) -> str:
        self.keys[short] += 1
        return short if self.keys[short] == 1 else pattern.replace("*.", "")


def in_accuracy(node: Node, path: str) -> bool:
    return any(each.kind == "accuracy" for each in trail(node, path))

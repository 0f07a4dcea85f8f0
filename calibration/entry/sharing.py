"""Which fields of a record are the same for meters that run together, and which are each one's."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from calibration.core.numbers import read_number
from calibration.core.outline import Node
from calibration.core.paths import value_at
from calibration.entry.drafts import STANDARD, is_kept, unit_of

POINTS = "points"
_COMMON = (
    *("environment", "conditions", "checks", "equipment", "standards", "meter"),
    *("medium", "density_kg_m3", "reference_basis", "reference_unit", "tank"),
)


def pattern_of(path: str) -> str:
    return ".".join("*" if key.isdigit() else key for key in path.split("."))


class Sharing:
    """Unless a field declares `own`, the room, the rig, the checks and the nameplate are shared.

    So is a reading that is a time, the reference's, or read from a standard away from the meter.
    Rigs differ, so a batch can have each of the `choosable` readings the other way: `turned`.
    What is neither `shared` nor `own` is entered on each job's page.
    """

    def __init__(self, root: Node, turned: Collection[str] = ()) -> None:
        self.root = root
        nodes = dict(root.walk())
        uses = {path: node.declared.standard for path, node in nodes.items()}
        self._measured = {each for use in uses.values() if use for each in use.readings}
        accuracies = tuple(f"{path}." for path, node in nodes.items() if node.kind == "accuracy")
        point = nodes.get(f"{POINTS}.*")
        has_runs = point is not None and "runs" in point.children
        # What tells one point from another: its nominal flow.
        self.keys = [
            name
            for name, node in (point.children.items() if point and has_runs else ())
            if node.is_scalar and node.required
        ][:1]
        self.shared: set[str] = {f"{p}.{STANDARD}" for p, use in uses.items() if use and _is_now(p)}
        self.own: list[str] = []
        self.choosable: list[str] = []
        for path, node in nodes.items():
            if not node.is_scalar or not _is_now(path):
                continue
            in_points, is_setting = path.startswith(f"{POINTS}."), path.startswith(accuracies)
            is_setting |= in_points and (node.name in self.keys or node.name == "excluded")
            if is_setting or not (in_points or node.declared.own):
                if in_points or path.partition(".")[0] in _COMMON:
                    self.shared.add(path)
            elif not (in_points and node.name == "*"):
                self.choosable.append(path)
                if self._is_own(path, node) != (path in turned):
                    self.own.append(path)
                else:
                    self.shared.add(path)
        self.switches = {s for p in (*self.shared, *self.own) for s in _switches(root, p)}
        self.shared |= {each for each in self.switches if "*" not in each} - set(self.own)

    def _is_own(self, path: str, node: Node) -> bool:
        if node.declared.own is not None:
            return node.declared.own
        is_time = node.declared.unit in ("s", "min")
        is_rigs = is_time or path in self._measured or node.name.startswith("reference_")
        return not is_rigs or node.name.startswith("meter_")

    def is_shared(self, path: str) -> bool:
        return pattern_of(path) in self.shared

    def is_own(self, path: str) -> bool:
        return pattern_of(path) in self.own

    def gives_meaning(self, path: str) -> bool:
        """Whether a meter's own readings would mean something else if this changed."""
        is_key = any(pattern_of(path) == f"{POINTS}.*.{key}" for key in self.keys)
        return is_key or path in self.switches or is_kept(self.root, path)

    def fits(self, common: Mapping[str, Any], record: Mapping[str, Any], path: str) -> bool:
        """Whether `path` is in the same unit and at the same point in both drafts."""
        node, (top, *keys) = self.root.find(path), path.split(".")
        if node and unit_of(self.root, common, node) != unit_of(self.root, record, node):
            return False
        flows = [f"{POINTS}.{keys[0]}.{key}" for key in self.keys] if top == POINTS else []
        return all(at == path or same(value_at(common, at), value_at(record, at)) for at in flows)


def same(first: str | None, second: str | None) -> bool:
    """4 and 4.0 are the same point."""
    if first == second:
        return True
    return read_number(first) is not None and read_number(first) == read_number(second)


def _is_now(path: str) -> bool:
    """Only some meters are adjusted, so what they read before is not entered together."""
    return not path.startswith("before_adjustment.")


def _switches(root: Node, pattern: str) -> Iterator[str]:
    """The fields that choose its unit, or whether it is asked for."""
    keys = pattern.split(".")
    for node in filter(None, (root.find(".".join(keys[: end + 1])) for end in range(len(keys)))):
        declared = node.declared
        yield from (each[0] for each in (declared.unit_if, declared.when) if each)
        yield from filter(None, [declared.unit_from])

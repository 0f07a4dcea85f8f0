"""Dotted paths into records and results: `points.0.runs.2.dp_kpa`."""

from collections.abc import Iterator, Mapping
from typing import Any


def child_path(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def value_at(data: Any, path: str) -> Any:
    """The value at `path`, or None where there is none."""
    for key in filter(None, path.split(".")):
        if isinstance(data, Mapping):
            data = data.get(key)
        elif isinstance(data, list) and key.isdigit() and int(key) < len(data):
            data = data[int(key)]
        else:
            return None
    return data


def set_at(data: Any, path: str, value: Any) -> None:
    """Set a value in place, making the objects and list entries that lead to it."""
    keys = path.split(".")
    for key, following in zip(keys, [*keys[1:], None], strict=True):
        slot: Any = key
        if isinstance(data, list):
            slot = int(key)
            data.extend([None] * (slot + 1 - len(data)))
        if following is None:
            data[slot] = value
            return
        if value_at(data, key) is None:
            data[slot] = [] if following.isdigit() else {}
        data = data[slot]


def matching(data: Any, pattern: str, path: str = "") -> Iterator[str]:
    """The paths that hold a value and fit `pattern`, in which * is any index."""
    if not pattern:
        if data is not None:
            yield path
        return
    key, _, rest = pattern.partition(".")
    keys = map(str, range(len(data))) if key == "*" and isinstance(data, list) else [key]
    for each in keys:
        yield from matching(value_at(data, each), rest, child_path(path, each))


def leaves(data: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every value that is neither a container nor None, with its path."""
    if isinstance(data, Mapping | list | tuple):
        for key, value in data.items() if isinstance(data, Mapping) else enumerate(data):
            yield from leaves(value, child_path(path, key))
    elif data is not None:
        yield path, data


def differences(old: Any, new: Any) -> list[tuple[str, Any, Any]]:
    """(path, old value, new value) for each leaf that differs."""
    before, after = dict(leaves(old)), dict(leaves(new))
    return [
        (path, before.get(path), after.get(path))
        for path in before | after
        if before.get(path) != after.get(path)
    ]


def overlay(base: Any, changes: Any) -> Any:
    """`base` with `changes` laid over it: objects merge, all else replaces."""
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return base if changes is None else changes
    return {**base, **{key: overlay(base.get(key), value) for key, value in changes.items()}}

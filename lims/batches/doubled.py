"""Two meters in series that were given one serial number: the rows of both look like one's runs."""

from collections.abc import Mapping
from statistics import median_low

from calibration.core.paths import leaves, matching, value_at
from calibration.core.procedure import Draft
from calibration.entry.sharing import POINTS, Sharing


def doubled(sharing: Sharing, records: Mapping[str, Draft]) -> list[str]:
    """The keys of those with twice the usual runs, and each of the rig's readings twice."""
    runs = {key: _runs(sharing, record) for key, record in records.items()}
    fewest = {key: min(map(len, points)) for key, points in runs.items() if points}
    usual = median_low(fewest.values() or [0])
    return [
        key
        for key, count in fewest.items()
        if count >= 2 * usual
        and all(all(point) and 2 * len(set(point)) <= len(point) for point in runs[key])
    ]


def _runs(sharing: Sharing, record: Draft) -> list[list[tuple[str, ...]]]:
    """By point and run, the readings that meters in series have in common."""

    def shared(run: str) -> tuple[str, ...]:
        return tuple(v for path, v in leaves(value_at(record, run), run) if sharing.is_shared(path))

    points = (matching(record, f"{point}.runs.*") for point in matching(record, f"{POINTS}.*"))
    return list(filter(None, ([*map(shared, runs)] for runs in points)))

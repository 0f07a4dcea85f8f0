"""Which set of master meters carries each flow best (clause 5.2.1 and equation 4)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MOST_METERS_IN_FULL = 14
_MOST_SETS = 2**MOST_METERS_IN_FULL
# Sums of flows that are equal in decimal must meet, and leave no sliver of a gap.
_PLACES = 9
_NONE = np.iinfo(np.int64).max

# Each set is a number, whose bit k stands for meter k.
Sets = NDArray[np.int64]


class Carrier(NamedTuple):
    """A meter's lowest and highest verified flow, and the q_k and u_k of equation 4."""

    low: float
    high: float
    flow: float
    percent: float


class Band(NamedTuple):
    """`meters` are indexes, and none marks a gap. A shared end is the better band's."""

    low: float
    high: float
    meters: tuple[int, ...]
    percent: float


def candidate_sets(meters: Sequence[Carrier]) -> Sets | None:
    """Every set; of many meters, those built on sets that are best at some flow.

    These carry the same flows as all sets do, so U can only be overstated. None where even they
    are too many, as with a large bank of nozzles that each have one flow.
    """
    sets = np.zeros(0, np.int64)
    for index in sorted(range(len(meters)), key=meters.__getitem__):
        if 2 * len(sets) >= _MOST_SETS:
            best = _best_sets(meters, sets, ())[1]
            sets = np.unique(best[best > 0])
            if 2 * len(sets) >= _MOST_SETS:
                return None
        sets = np.concatenate([sets, [1 << index], sets | 1 << index])
    return sets


def listed_sets(members: Sequence[Sequence[int]]) -> Sets:
    return np.array([sum(1 << index for index in set(each)) for each in members], np.int64)


def carried_range(meters: Sequence[Carrier], sets: Sets) -> tuple[float, float]:
    lows, highs, _ = _figures(meters, sets)
    return float(lows.min()), float(highs.max())


def bands_between(meters: Sequence[Carrier], sets: Sets, low: float, high: float) -> list[Band]:
    """Each flow from `low` to `high` with the set that has the smallest u₁ there."""
    ends = np.round([low, high], _PLACES)
    flows, best = _best_sets(meters, sets, ends.tolist())
    first, last = 2 * np.searchsorted(flows, ends)
    starts = first + np.flatnonzero(np.diff(best[first : last + 1], prepend=-1))
    stops = np.append(starts[1:] - 1, last)
    chosen = best[starts]
    percents = np.zeros(len(chosen))
    percents[chosen > 0] = _figures(meters, chosen[chosen > 0])[2]
    columns = flows[starts // 2], flows[(stops + 1) // 2], chosen, percents
    return [
        Band(start, stop, tuple(k for k in range(len(meters)) if bits >> k & 1), percent)
        for start, stop, bits, percent in zip(*(each.tolist() for each in columns), strict=True)
    ]


def _figures(meters: Sequence[Carrier], sets: Sets) -> tuple[NDArray[np.float64], ...]:
    """The lowest flow, the highest flow and u₁ of each set."""
    terms = np.array([(m.low, m.high, m.flow, (m.flow * m.percent) ** 2) for m in meters])
    lows, highs, flows, squares = ((sets[:, None] >> np.arange(len(meters)) & 1) @ terms).T
    return lows.round(_PLACES), highs.round(_PLACES), np.sqrt(squares) / flows


def _best_sets(
    meters: Sequence[Carrier], sets: Sets, also: Sequence[float]
) -> tuple[NDArray[np.float64], Sets]:
    """The flows where a set begins or ends, and the best set (0 for none) in each cell.

    Cell 2i is flow i itself, and cell 2i + 1 is what lies between it and the next.
    """
    lows, highs, percents = _figures(meters, sets)
    flows = np.unique(np.concatenate([lows, highs, also]))
    order = np.argsort(percents, kind="stable")
    firsts, lasts = (2 * np.searchsorted(flows, ends[order]) for ends in (lows, highs))
    # Two blocks of 2^level cells cover a set's cells. Each level hands its best down to its halves.
    levels = np.log2(lasts - firsts + 1).astype(int)
    best = np.full(2 * len(flows) - 1, _NONE)
    for level in range(levels.max(), -1, -1):
        size, ranks = 1 << level, np.flatnonzero(levels == level)
        best[size:] = np.minimum(best[size:], best[:-size])
        np.minimum.at(best, firsts[ranks], ranks)
        np.minimum.at(best, lasts[ranks] - size + 1, ranks)
    return flows, np.append(sets[order], 0)[np.minimum(best, len(sets))]

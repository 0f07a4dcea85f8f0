"""The curves of meters that ran alike: in one plot, and which of them is unlike the others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from statistics import median

from calibration.core.report import Plot, Series
from calibration.core.text import Text
from lims.review.digests import Point

_FEWEST_PEERS = 5
_SAME_FLOW = 0.1
# Iglewicz and Hoaglin's modified z-score of 3.5, in median absolute deviations.
_FAR = 3.5 / 0.6745
_MOST_NAMED = 10
_ERROR, _FLOW = Text("Error", "误差"), Text("Flow", "流量")
_WITH_UNIT = Text("{name} ({unit})", "{name}（{unit}）")


def height(point: Point) -> float:
    error = point.measurand.error_percent
    return point.measurand.value if error is None else error


def unlike_the_rest(curves: Mapping[int, Sequence[Point]]) -> dict[int, list[int]]:
    """Of meters of one model: the places of the points that lie far from the others' median.

    Far is beyond the scatter of the others, the point's own U, and a third of its limit of error.
    """
    peers = defaultdict(list)
    for key, points in curves.items():
        for place, point in enumerate(points):
            peers[place, _axes(point)].append((key, point))
    found = defaultdict(list)
    for (place, _), members in peers.items():
        flow = median(point.measurand.flow for _, point in members)
        alike = [m for m in members if abs(m[1].measurand.flow - flow) <= _SAME_FLOW * abs(flow)]
        if len(alike) < _FEWEST_PEERS:
            continue
        centre = median(height(point) for _, point in alike)
        scatter = _FAR * median(abs(height(point) - centre) for _, point in alike)
        for key, point in alike:
            if abs(height(point) - centre) > max(scatter, _negligible(point)):
                found[key].append(place)
    return found


def _negligible(point: Point) -> float:
    measurand = point.measurand
    if measurand.error_percent is not None:
        return max(point.uncertainty, (measurand.mpe_percent or 0) / 3)
    is_percent_of_value = measurand.relative and not measurand.in_own_unit
    return point.uncertainty * (abs(measurand.value) / 100 if is_percent_of_value else 1)


def plots(curves: Sequence[tuple[str, Sequence[Point]]]) -> Iterator[Plot]:
    """One for each pair of axes. A curve with a name stands out; the others are its background."""
    drawn: dict[tuple[Text, Text], list[tuple[str, list[Point]]]] = defaultdict(list)
    for name, points in curves:
        # Two results at one point are two curves. Two ranges of one meter are one.
        is_split = len({(_axes(each), each.measurand.flow) for each in points}) < len(points)
        kinds = [(_axes(point), is_split and point.measurand.quantity) for point in points]
        for axes, quantity in dict.fromkeys(kinds):
            own = [p for p, kind in zip(points, kinds, strict=True) if kind == (axes, quantity)]
            drawn[axes].append((name, sorted(own, key=lambda point: point.measurand.flow)))
    for (x_label, y_label), members in drawn.items():
        named = [each for each in members if each[0]][:_MOST_NAMED]
        rest = [points for name, points in members if not any(points is p for _, p in named)]
        series = [_series(points, style="faint") for points in rest]
        series += [_series(p, style="points-and-line", label=Text(n, n)) for n, p in named]
        series += _limits([points for _, points in members])
        flows = [x for each in series for x in each.x]
        is_wide = 0 < 20 * min(flows) <= max(flows)
        yield Plot(title=y_label, x_label=x_label, y_label=y_label, series=series, log_x=is_wide)


def _series(points: Sequence[Point], **look: object) -> Series:
    flows = [point.measurand.flow for point in points]
    return Series.model_validate({"x": flows, "y": list(map(height, points)), **look})


def _limits(curves: Sequence[Sequence[Point]]) -> list[Series]:
    """Only where every meter has the same."""
    limits = {tuple(point.measurand.mpe_percent for point in points) for points in curves}
    if len(limits) > 1 or not all(shared := limits.pop()):
        return []
    flows = [median(p.measurand.flow for p in place) for place in zip(*curves, strict=True)]
    label = Text("Limit of error", "最大允许误差")
    return [
        Series(label=label, style="limit", x=flows, y=[sign * (each or 0) for each in shared])
        for sign in (1, -1)
    ]


def _axes(point: Point) -> tuple[Text, Text]:
    measurand = point.measurand
    across = _labelled(measurand.point_quantity or _FLOW, measurand.flow_unit)
    if measurand.error_percent is None:
        return across, _labelled(measurand.quantity, measurand.unit)
    return across, _labelled(_ERROR, measurand.uncertainty_unit)


@lru_cache(maxsize=256)
def _labelled(name: Text, unit: str) -> Text:
    return _WITH_UNIT.format(name=name, unit=unit) if unit else name

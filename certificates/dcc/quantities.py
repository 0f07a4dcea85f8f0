"""The range and the uncertainty that a supplier's DCC states."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain

from calibration.core.numbers import read_number
from calibration.core.units import alternatives, convert_digits
from calibration.core.validation import quote
from certificates.dcc.dsi import ONE, from_dsi
from certificates.dcc.elements import Element
from certificates.dcc.parsing import DccError, find_all, is_a, text_at

_AS_FOUND = ("beforeAdjustment", "beforeRepair")
_AS_LEFT = ("afterAdjustment", "afterRepair")
_RESULTS = ("basic_measurementError", "basic_measuredValue", "basic_referenceValue")
_CALLED_BEFORE = re.compile(
    r"before.?(adjust|repair)|as.?found|vor (der )?(justage|justierung|reparatur|abgleich)"
    r"|(调整|调修|修理|维修)前(?!后)",
    re.IGNORECASE,
)
_CALLED_AFTER = re.compile(r"after|as.?left|\bnach\b|(调整|调修|修理|维修)后", re.IGNORECASE)
# D-SI 2.1 and, with DCC 3.3, D-SI 2.2. A standard uncertainty has no coverage factor.
_UNIVARIATE = "measurementUncertaintyUnivariate"
_EXPANDED = (("expandedUnc", "uncertainty"), (_UNIVARIATE, "expandedMU", "valueExpandedMU"))
_STANDARD = (
    ("coverageInterval", "standardUnc"),
    (_UNIVARIATE, "coverageIntervalMU", "valueStandardMU"),
    (_UNIVARIATE, "standardMU", "valueStandardMU"),
)


@dataclass(frozen=True)
class Figures:
    """One way that a quantity is written. `unit` is None where we do not know it."""

    unit: str | None
    values: list[str]
    uncertainties: list[tuple[str, str]]  # (U, k)


def final_quantities(root: Element) -> list[Element]:
    """The quantities of the results, without those found before an adjustment or a repair."""

    def below(parent: Element, *paths: str) -> Iterator[Element]:
        children = [each for path in paths for each in find_all(parent, path)]
        has_as_left = any(_conditions(each, _AS_LEFT) for each in children)
        for child in children:
            if _is_as_found(child, has_as_left):
                continue
            if child.tag.endswith("}quantity"):
                yield child
            else:
                yield from below(child, "results/result", "data/*", "list", "quantity")

    return list(below(root, "measurementResults/measurementResult"))


def _conditions(holder: Element, statuses: tuple[str, ...]) -> list[Element]:
    conditions = find_all(holder, "influenceConditions/influenceCondition")
    return [each for each in conditions if text_at(each, "status") in statuses]


def _is_as_found(holder: Element, has_as_left: bool) -> bool:
    """A condition "before" marks its holder's results, unless it holds the earlier ones itself.

    `has_as_left` is whether the holder, or another beside it, is marked as after.
    """
    names = [each.text or "" for each in find_all(holder, "name/content")]
    called = " ".join([holder.get("refType") or "", *names])
    if _CALLED_BEFORE.search(called) and not _CALLED_AFTER.search(called):
        return True
    is_outranked = has_as_left and not _conditions(holder, _AS_LEFT)
    return any(
        is_outranked
        or not any(is_a(each, ref) for each in find_all(before, ".//quantity") for ref in _RESULTS)
        for before in _conditions(holder, _AS_FOUND)
    )


def stated_range(root: Element, results: list[Element]) -> tuple[str, str, str] | None:
    """Low, high and unit: of the range of validity, or else of the reference values."""
    declared = find_all(root, "administrativeData/statements/statement/data/quantity")
    for quantities, refs in (
        (declared, ("basic_validityRangeMin", "basic_validityRangeMax")),
        (results, ("basic_referenceValue",)),
        (results, ("basic_calibrationValue",)),
    ):
        found = [[each for each in quantities if is_a(each, ref)] for ref in refs]
        writings = [_writings(each) for each in chain(*found)]
        unit = next((each.unit for each in chain(*writings) if each.unit and each.values), None)
        if not all(found) or unit is None:
            continue
        values = [
            convert_digits(value, figures.unit or "", unit)
            for figures in filter(None, (_in_family(each, unit) for each in writings))
            for value in figures.values
        ]
        return min(values, key=Decimal), max(values, key=Decimal), unit
    return None


def largest_uncertainty(results: list[Element], unit: str | None) -> dict[str, str] | None:
    """An Accuracy in `unit` or in percent. None where the uncertainties share no such form."""
    stated = [each for each in results if any(way.uncertainties for way in _writings(each))]
    stated = [each for each in stated if is_a(each, "basic_measurementError")] or stated
    forms = [
        {"expanded_percent": _relative(each, unit), "expanded": _absolute(each, unit)}
        for each in stated
    ]
    # A quantity in neither form is of another kind, such as a hygrometer's temperature.
    forms = [each for each in forms if any(each.values())]
    for name in ("expanded_percent", "expanded"):
        if forms and all(each[name] for each in forms):
            pairs = chain.from_iterable(each[name] for each in forms)
            expanded, k = max(pairs, key=lambda pair: Decimal(pair[0]) / Decimal(pair[1]))
            return {name: expanded, "k": k}
    return None


def unit_of_uncertainty(results: list[Element]) -> str | None:
    """For a certificate with no range. A percentage alone does not say what it is of."""
    ways = chain.from_iterable(map(_writings, results))
    units = [way.unit for way in ways if way.uncertainties and way.unit not in (None, "%")]
    return units[0] if units and set(units) <= set(alternatives(units[0] or "")) else None


def _absolute(quantity: Element, unit: str | None) -> list[tuple[str, str]]:
    figures = unit and _in_family([way for way in _writings(quantity) if way.uncertainties], unit)
    if not unit or not figures:
        return []
    return [
        (convert_digits(expanded, figures.unit or "", unit, difference=True), k)
        for expanded, k in figures.uncertainties
    ]


def _relative(quantity: Element, unit: str | None) -> list[tuple[str, str]]:
    written = [_figures(each) for each in find_all(quantity, "relativeUncertainty/*")]
    if percent := _in_family(written, "%"):
        factors = [k for way in _writings(quantity) for _, k in way.uncertainties]
        least = min(factors, key=Decimal)
        return [_checked(value, least) for value in percent.values]
    # An error in percent of anything but a percentage is a relative error.
    if unit not in (None, "%") and is_a(quantity, "basic_measurementError"):
        return _absolute(quantity, "%")
    return []


def _in_family(ways: list[Figures], unit: str) -> Figures | None:
    usable = [way for way in ways if way.unit in alternatives(unit)]
    return min(usable, key=lambda way: way.unit != unit, default=None)


def _writings(quantity: Element) -> list[Figures]:
    paths = ("si:real", "si:realListXMLList", "si:hybrid/si:real", "si:hybrid/si:realListXMLList")
    return [_figures(each) for path in paths for each in find_all(quantity, path)]


def _figures(real: Element) -> Figures:
    suffix = "XMLList" if find_all(real, "si:valueXMLList") else ""

    def numbers(*names: str) -> list[str]:
        return _numbers(text_at(real, "/".join(f"si:{name}{suffix}" for name in names)))

    stated = chain(
        ((numbers(*path), numbers(*path[:-1], "coverageFactor")) for path in _EXPANDED),
        ((numbers(*path), ["1"]) for path in _STANDARD),
    )
    expanded, factors = next((each for each in stated if each[0]), ([], []))
    if len(factors) == 1:
        factors *= len(expanded)
    elif len(expanded) == 1 and factors:
        expanded *= len(factors)
    if len(factors) != len(expanded):
        raise DccError("An uncertainty lacks its coverage factor.", "不确定度缺少对应的包含因子。")
    values, units = numbers("value"), set(text_at(real, f"si:unit{suffix}").split())
    written = units.pop() if len(units) == 1 else ""
    unit = from_dsi(written, text_at(real, f"si:label{suffix}"))
    if written == ONE:
        unit, values, expanded = "%", _percent(values), _percent(expanded)
    return Figures(unit, values, [_checked(*pair) for pair in zip(expanded, factors, strict=True)])


def _percent(fractions: list[str]) -> list[str]:
    return [f"{Decimal(each).scaleb(2):f}" for each in fractions]


def _checked(expanded: str, k: str) -> tuple[str, str]:
    if Decimal(expanded) < 0 or Decimal(k) < 1:
        raise DccError(
            f"U = {expanded} with k = {k} is no uncertainty.",
            f"U = {expanded}、k = {k} 不是有效的不确定度。",
        )
    return expanded, k


def _numbers(text: str) -> list[str]:
    digits = []
    for word in text.split():
        number = read_number(word)
        if number is None:
            raise DccError(
                f"{quote(word)} is not a finite number of at most 1e15.",
                f"{quote(word)} 不是有效数字（绝对值至多 1e15）。",
            )
        digits.append(number.digits)
    return digits

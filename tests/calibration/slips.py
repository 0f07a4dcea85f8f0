"""Make a technician's slips in good records, and see which of them go unchallenged.

python -m tests.calibration.slips [NAME ...]   lists those, for the records whose names hold a NAME
"""

import random
import re
import sys
from collections import defaultdict
from decimal import Decimal

from calibration import RecordError, calculate
from calibration.core.numbers import digits_of, read_number
from calibration.core.paths import leaves
from calibration.core.statements import statements
from calibration.entry.drafts import unit_of
from calibration.registry import KEYS, STARTERS, get_procedure, method_from_text, starter_text
from tests.calibration.agreement import RECORDS, load_record
from tests.calibration.editing import edited

SEED = 17025


def good_records():
    names = sorted(path.name.partition(".")[0] for path in RECORDS.glob("*.expected.json"))
    # Starters by their text: tests are collected with no database to ask for approved editions.
    starters = [method_from_text(starter_text(key)) for key in STARTERS]
    procedures = [*map(get_procedure, KEYS), *starters]
    examples = {f"{each.key} example": each.example() for each in procedures}
    return {name: load_record(name) for name in names} | examples


def slips_of(record):
    """(description, changes): a column by 10 or 1000, one cell by 10, or kelvins for °C."""
    root, chance = get_procedure(record["procedure"]).outline, random.Random(SEED)
    columns = defaultdict(dict)
    for path, value in leaves(record):
        if root.find(path).kind in ("number", "integer"):
            pattern = re.sub(r"\.\d+", ".*", path)
            columns[pattern][path] = Decimal(digits_of(read_number(value)))
    for pattern, cells in columns.items():
        for power in (1, -1, 3, -3):
            yield f"{pattern} ×1e{power}", _written(cells, lambda x, n=power: x.scaleb(n))
        if len(cells) > 1:
            for power in (1, -1):
                path = chance.choice(list(cells))
                yield f"{path} ×1e{power}", {path: f"{cells[path].scaleb(power):f}"}
        if unit_of(root, record, root.find(pattern)) == "°C":
            yield f"{pattern} in K", _written(cells, lambda x: x + Decimal("273.15"))


def _written(cells, change):
    return {path: f"{change(value):f}" for path, value in cells.items()}


def challenges(calculation):
    found = calculation.findings
    return {(each.code, each.path) for each in found if each.confirm or each.severity != "note"}


def stages(calculation):
    return [each.result for each in (calculation, calculation.before_adjustment) if each]


def moved(old, new):
    """Whether a stated result or its U moved by more than METHODS lets implementations differ.

    `old` holds the statements of each stage by path, and `new` each stage's result.
    """
    for before, after in zip(old, new[: len(old)], strict=True):
        if list(before) != after["statements"]:
            return True
        for one, (_, other) in zip(before.values(), statements(after), strict=True):
            value, expanded = one.measurand.value, one.expanded_uncertainty_percent
            tolerance = 2e-5 * abs(value) if one.measurand.relative else 0.001
            near = expanded / 100 if one.measurand.in_own_unit else 0.001
            tolerance = near if one.measurand.in_own_unit else tolerance
            errors = [each.measurand.error_percent or 0 for each in (one, other)]
            if (
                abs(other.measurand.value - value) > tolerance
                or abs(errors[0] - errors[1]) > near
                or abs(other.expanded_uncertainty_percent - expanded) > 0.005 * expanded
            ):
                return True
    return False


def sweep(record):
    """How many slips move a result or are refused, and the descriptions of the unchallenged."""
    good = calculate(record)
    stated, known = [dict(statements(each)) for each in stages(good)], challenges(good)
    counted, unchallenged = 0, []
    for description, changes in slips_of(record):
        try:
            slipped = calculate(edited(record, changes))
        except RecordError:
            counted += 1
            continue
        if moved(stated, stages(slipped)):
            counted += 1
            if not challenges(slipped) - known:
                unchallenged.append(description)
    return counted, unchallenged


if __name__ == "__main__":
    total = missed = 0
    for name, record in good_records().items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            counted, unchallenged = sweep(record)
            total, missed = total + counted, missed + len(unchallenged)
            print(f"{name}: {len(unchallenged)} of {counted}", *unchallenged, sep="\n    ")
            for each in calculate(record).findings:
                if each.confirm:
                    print(f"    DOUBT ON THE GOOD RECORD: {each}")
    print(f"{missed} of {total} unchallenged")

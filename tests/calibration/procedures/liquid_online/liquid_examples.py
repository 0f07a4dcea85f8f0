"""The three examples, with fields changed by their paths."""

from calibration.core.paths import set_at
from calibration.registry import get_procedure

METHODS = CUMULATIVE, INSTANTANEOUS, VOLUMETRIC = ("cumulative", "instantaneous", "volumetric")
RUN = "points.0.runs.0"


def example(method, changes=None):
    record = get_procedure(f"liquid-online-{method}").example()
    for path, value in (changes or {}).items():
        set_at(record, path, value)
    return record

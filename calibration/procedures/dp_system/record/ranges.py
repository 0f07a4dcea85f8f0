"""A range is a list of its lower and its upper end."""

from calibration.core.fields import Part
from calibration.core.validation import refuse

PAIR = {"min_length": 2, "max_length": 2}
# From cryogenic liquids to hot blast, and the ranges of the thermometers that serve them.
PROCESS_C, CHANNEL_C = (-200, 1100), (-205, 1400)


def require_rising(part: Part, *names: str, may_meet: bool = False) -> None:
    for name in names:
        ends = getattr(part, name)
        if ends and (ends[0] > ends[1] or (ends[0] == ends[1] and not may_meet)):
            refuse(
                "The lower end must come first, below the upper.", "下限应在前，且小于上限。", name
            )


def require_flows_rising(lowest: float | None, highest: float | None) -> None:
    if lowest and highest and lowest >= highest:
        refuse("This must be below the maximum flow.", "应小于最大流量。", "min_flow")

"""U over the range of flow at the usual conditions, and where it passes the client's limit."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from calibration.core.findings import RecordError
from calibration.core.statements import Result
from calibration.core.text import Text
from calibration.core.worksheet import COVERAGE_FACTOR
from calibration.procedures.dp_system.budget import SystemBudget
from calibration.procedures.dp_system.meter import Value
from calibration.procedures.dp_system.record.system import System
from uncertainty import evaluate

_STEPS = 24
_LABORATORY = Text("The laboratory's own components", "实验室附加分量")


class Sample(NamedTuple):
    """`parts` are the expanded contributions in percent, by their sources."""

    flow: float
    parts: dict[Text, float]

    @property
    def expanded_percent(self) -> float:
        return math.hypot(*self.parts.values())

    @property
    def cause(self) -> Text:
        return max(self.parts, key=self.parts.__getitem__)


class FlowRange:
    """`usual` is the statement at the usual flow, whose laboratory components hold throughout."""

    def __init__(self, system: System, budget: SystemBudget, usual: Result) -> None:
        self.budget, self.state = budget, budget.meter.state_of("usual")
        own = (x for x in usual["budget"]["lines"] if x["input"] == "laboratory")
        self._laboratory = math.hypot(*(line["contribution_percent"] for line in own))
        design, actual = system.design, system.actual
        ends = [
            design.min_flow,
            design.max_flow,
            system.usual.flow,
            actual.min_flow,
            actual.max_flow,
        ]
        low, high = min(filter(None, ends)), max(filter(None, ends))
        flows = [*np.geomspace(low, high, _STEPS + 1).tolist(), system.usual.flow]
        flows += [each for each in self._beside_the_switch() if low < each < high]
        self.samples = [sample for flow in sorted(set(flows)) if (sample := self.at(flow))]

    def at(self, flow: float) -> Sample | None:
        """None for a flow that the usual pressure cannot drive."""
        try:
            operating = self.budget.meter.at_flow(self.state, Value(flow, ""))
        except RecordError:
            return None
        budget = evaluate(*self.budget.model(operating.solution))
        parts = {
            part.component.label: COVERAGE_FACTOR * 100 * part.standard_uncertainty / flow
            for part in budget.contributions
            if isinstance(part.component.label, Text)
        }
        if self._laboratory:
            parts[_LABORATORY] = COVERAGE_FACTOR * self._laboratory
        return Sample(float(flow), parts)

    def above(self, limit: float) -> list[Result]:
        """Each stretch of flow where U exceeds `limit`, with the largest component at its worst."""
        stretches: list[list[Sample]] = []
        if self.samples[0].expanded_percent > limit:
            stretches.append([self.samples[0]])
        for before, after in pairwise(self.samples):
            was, now = before.expanded_percent > limit, after.expanded_percent > limit
            if now and not was:
                stretches.append([self._crossing(before, after, limit)])
            if was or now:
                stretches[-1].append(after if now else self._crossing(after, before, limit))
        worst = [max(each, key=lambda sample: sample.expanded_percent) for each in stretches]
        return [
            {
                "from_flow": stretch[0].flow,
                "to_flow": stretch[-1].flow,
                "largest_percent": sample.expanded_percent,
                "cause": sample.cause.as_json(),
            }
            for stretch, sample in zip(stretches, worst, strict=True)
        ]

    def _crossing(self, within: Sample, beyond: Sample, limit: float) -> Sample:
        # Bisection, because U jumps where the low-range transmitter hands over.
        while abs(beyond.flow / within.flow - 1) > 1e-5:
            middle = self.at((within.flow + beyond.flow) / 2)
            if middle is None:
                break
            if middle.expanded_percent > limit:
                beyond = middle
            else:
                within = middle
        return beyond

    def _beside_the_switch(self) -> list[float]:
        low = self.budget.loops.get("dp_low")
        if low is None:
            return []
        try:
            flow = self.budget.meter.at_dp(self.state, Value(low.high, "")).flow
        except RecordError:
            return []
        return [flow * (1 - 1e-6), flow * (1 + 1e-6)]

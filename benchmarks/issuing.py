"""Gas jobs from approval to sealed on one worker, beside release 1.0.0."""

from pathlib import Path

from benchmarks import _release
from benchmarks.measuring import Measurement

_SCRIPT = Path(_release.__file__).with_name("issue_jobs.py")


def run(rounds: int = 10, per_round: int = 10) -> list[Measurement]:
    with _release.ours_and_released(_SCRIPT) as runners:
        for runner in runners:
            runner.ask(1)
        taken = [[runner.ask(per_round).split() for runner in runners] for _ in range(rounds)]
    work = f"{rounds * per_round} gas jobs from approval to sealed"
    measurements = []
    for at, name in enumerate((work, f"{work}, processor time")):
        ours, released = (sum(float(each[side][at]) for each in taken) for side in (0, 1))
        measurements.append(
            Measurement.against(name, ours, released, "s", times=2.5, peer_name=_release.NAME)
        )
    return measurements

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from lims.issued import issuing
from lims.standards import services, timeline
from tests.lims.rules.machine import Laboratory, World


@pytest.fixture
def explore(lab, quick_documents):
    world = World(lab)

    def run(sequences, steps=15):
        chosen = settings(
            max_examples=sequences,
            stateful_step_count=steps,
            database=None,
            derandomize=True,
            deadline=None,
            phases=[Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        run_state_machine_as_test(seed(17025)(lambda: Laboratory(world)), settings=chosen)

    return run


def test_the_rules_hold_after_every_step(explore):
    explore(sequences=10)


def test_it_finds_a_decision_that_erases_another(explore, monkeypatch):
    def last_entered(standard, day):
        changes = standard.status_changes.filter(effective_on__lte=day).order_by("pk")
        return timeline.Status(changes.last().status if changes else "in-service")

    monkeypatch.setattr(timeline, "status_on", last_entered)
    with pytest.raises(AssertionError, match="status on day"):
        explore(sequences=100)


def test_it_finds_a_return_that_reaches_back_with_no_second_person(explore, monkeypatch):
    monkeypatch.setattr(services, "_reaches_back", lambda change: False)
    with pytest.raises(AssertionError, match=r"status on day|no second person"):
        explore(sequences=100)


def test_it_finds_a_numbered_job_that_is_issued_unchecked(explore, monkeypatch):
    check = issuing._stop_at_obstacles
    monkeypatch.setattr(
        issuing, "_stop_at_obstacles", lambda job: job.certificate_number or check(job)
    )
    with pytest.raises(AssertionError, match="accepted: an issue"):
        explore(sequences=100)

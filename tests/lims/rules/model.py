"""The laboratory's rules, kept by hand. It imports nothing of the product.

It follows one facility, the rig, which is verified here and calibrates one client's meter. Days
are counted from today. A `may_…` method says whether the product must accept a step.
"""

from dataclasses import dataclass, field, replace
from math import inf

ROLES = {
    "calibrator": {"calibrator"},
    "verifier": {"verifier"},
    "approver": {"approver"},
    "everything": {"calibrator", "verifier", "approver"},
}
SIGNERS = ("calibrator", "verifier", "approver")


@dataclass(eq=False)
class Cover:
    """A traceability certificate of the rig, from its first day to beyond today."""

    first: int
    is_void: bool = False


@dataclass(eq=False)
class Stop:
    kind: str
    first: int
    end: float = inf


@dataclass(eq=False)
class Work:
    """A job. `passes` is None for the meter's calibration, and else the rig's verdict."""

    day: int
    passes: bool | None
    client: str
    hands: set = field(default_factory=lambda: {"calibrator"})
    signers: list = field(default_factory=list)
    signed_for: str = ""
    relies_on: Cover | None = None
    number: int | None = None
    fate: str = "open"
    amends: "Work | None" = None
    became: Cover | None = None

    @property
    def original(self):
        return self.amends.original if self.amends else self

    @property
    def is_issued(self):
        return self.fate in ("valid", "superseded", "withdrawn")

    @property
    def is_editable(self):
        return self.fate == "open" and not self.signers

    @property
    def is_approved(self):
        return self.fate == "open" and len(self.signers) == 3

    @property
    def state(self):
        if self.fate == "open":
            return ("in_progress", "calibrated", "verified", "approved")[len(self.signers)]
        return "issued" if self.is_issued else self.fate


class Model:
    def __init__(self):
        self.works, self.since_transfer, self.owner = [], [], "A"
        self.covers, self.stops, self.returns = [Cover(-99)], [], []
        # By the original of each verification, in the order of issue.
        self.latest, self.failures = {}, {}
        self.taken, self.void_numbers = 0, set()

    def status(self, day):
        kinds = {stop.kind for stop, end in self._stops() if stop.first <= day < end}
        return "retired" if "retired" in kinds else "suspended" if kinds else "in-service"

    def _stops(self):
        yield from ((stop, stop.end) for stop in self.stops)
        order = list(self.latest)
        passes = [
            (work.day, order.index(original))
            for original, work in self.latest.items()
            if work.passes and not work.became.is_void
        ]
        for original, stop in self.failures.items():
            place = order.index(original)
            if place not in [each for _, each in passes]:
                later = [each[0] for each in passes if each > (stop.first, place)]
                yield stop, min([stop.end, *later])

    def cover_on(self, day):
        covering = [each for each in self.covers if not each.is_void and each.first <= day]
        return max(reversed(covering), key=lambda each: each.first, default=None)

    def may_decide(self, status, day):
        stops = [(stop, end) for stop, end in self._stops() if stop.first < end]
        if any(s.kind == "retired" and 0 < s.first < day < end for s, end in stops):
            return False
        is_idle = self.status(day) == status == "in-service"
        return not (is_idle and any(stop.first > day for stop, _ in stops))

    def needs_second_person(self, status, day):
        began_today = any(stop.first == 0 < end for stop, end in self._stops())
        return status == "in-service" and (day < 0 or (day == 0 and began_today))

    def decide(self, status, day):
        for stop in (*self.stops, *self.failures.values()):
            ends = status == "in-service" or (status, stop.kind) == ("suspended", "retired")
            if ends and stop.first <= day:
                stop.end = min(stop.end, day)
        if status == "in-service":
            self.returns.append(day)
        else:
            self.stops.append(Stop(status, day))

    def open(self, work):
        self.works.append(work)
        self.since_transfer.append(work)
        return work

    def may_amend(self, work):
        return not any(each.amends is work and each.fate != "cancelled" for each in self.works)

    def amend(self, work):
        blank = {"signers": [], "relies_on": None, "number": None, "became": None, "fate": "open"}
        return self.open(replace(work, amends=work, hands=set(work.hands), **blank))

    def is_sound(self, work):
        if work.passes is not None:
            return True
        if work.signers and (work.relies_on.is_void or work.signed_for != work.client):
            return False
        return self.status(work.day) == "in-service" and self.cover_on(work.day) is not None

    def may_sign(self, person, work):
        if work.fate != "open" or work.is_approved or not self.is_sound(work):
            return False
        is_independent = not work.signers or person not in {*work.hands, *work.signers}
        return SIGNERS[len(work.signers)] in ROLES[person] and is_independent

    def sign(self, person, work):
        if not work.signers:
            work.relies_on, work.signed_for = self.cover_on(work.day), work.client
        work.signers.append(person)

    def take_number(self, work):
        if work.number is None:
            self.taken = work.number = self.taken + 1

    def publish(self, work):
        work.fate = "valid"
        if work.amends and work.amends.fate == "valid":
            self.revoke(work.amends, "superseded")
        if work.passes is None:
            return
        self.latest[work.original] = work
        if work.passes:
            work.became = Cover(work.day)
            self.covers.append(work.became)
        elif getattr(self.failures.get(work.original), "first", None) != work.day:
            decided_since = [day for day in self.returns if min(day, 0) > work.day]
            self.failures[work.original] = Stop("failed", work.day, min(decided_since, default=inf))

    def revoke(self, work, fate):
        work.fate = fate
        if work.became:
            work.became.is_void = True

    def change_owner(self, is_correction):
        wrong, self.owner = self.owner, "B" if self.owner == "A" else "A"
        if not is_correction:
            self.since_transfer = []
        for work in self.since_transfer:
            if work.client == wrong:
                work.client = self.owner

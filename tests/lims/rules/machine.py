"""Takes each random step in the product's services and in the model, and compares the two."""

from contextlib import nullcontext, suppress
from unittest.mock import patch

from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from calibration.registry import get_procedure
from lims.assessor.integrity import find_problems
from lims.core.access import SIGNING_ROLES
from lims.core.errors import Refusal
from lims.core.saving import current
from lims.core.work import GiveUp
from lims.instruments.services import change_owner
from lims.issued import issuing
from lims.issued import services as issued
from lims.issued.models import Certificate, VoidNumber
from lims.jobs import services as jobs
from lims.jobs import signing
from lims.jobs.evaluation import evaluate_job
from lims.jobs.models import Evaluation, Job
from lims.jobs.readings import Change, Source, change_readings, replace_record
from lims.jobs.workflow import Step, next_signature
from lims.orders.entitlement import certificates_of
from lims.standards import services as standards
from lims.standards.models import Proposal, Standard
from tests.lims.rules.model import ROLES, SIGNERS, Cover, Model, Work
from tests.lims.standards.pages import day

FACILITY, WHY = "master-meter-facility", "A reason"
PAST, FUTURE = (-4, -2, 0), (2, 4)
days, people = st.sampled_from(PAST), st.sampled_from(list(ROLES))
picks = st.sampled_from(range(4))
statuses = st.sampled_from(["suspended", "in-service", "retired"])
# Decisions are cheap, and go wrong only in company, so they come several at a time.
decisions = st.lists(st.tuples(statuses, st.sampled_from(PAST + FUTURE), people), max_size=4)


class World:
    """What every sequence starts from."""

    def __init__(self, lab):
        self.lab, keeper = lab, lab.users["administrator"]
        lab.staff("everything", *SIGNING_ROLES)
        self.clients = {name: lab.client(name) for name in ("A", "B", "Ourselves")}
        self.meter = lab.instrument(client=self.clients["A"])
        self.facility = lab.instrument(FACILITY, client=self.clients["Ourselves"])
        values = {"name": "Rig", "measures": "liquid-flow", "serial": "RIG"}
        values["instrument"] = self.facility
        self.drafts = {
            each: lab.with_standards(get_procedure(each.procedure).example())
            for each in (self.meter, self.facility)
        }
        self.rig = standards.save_standard(keeper, Standard(), values)
        standards.add_traceability(keeper, self.rig, outside_certificate("C", -99))
        self.drafts[self.meter]["equipment"]["reference_flow"] = {"standard": str(self.rig.pk)}


def outside_certificate(number, first):
    values = {"issuer": "Institute", "number": number, "accuracy": {"mpe_percent": "0.1"}}
    values |= {"valid_from": day(first), "valid_until": day(99)}
    return values | {"range_low": "0.5", "range_high": "2500", "unit": "m³/h"}


def attempt(what, is_allowed, service, *arguments, **options):
    """Returns whether it went through, which must be just when the model allows it."""
    try:
        service(*arguments, **options)
        refusal = None
    except (Refusal, GiveUp) as error:
        refusal = error
    assert is_allowed or refusal, f"accepted: {what}"
    assert not (is_allowed and refusal), f"refused: {what}: {refusal}"
    return is_allowed


class Laboratory(RuleBasedStateMachine):
    def __init__(self, world):
        super().__init__()
        self.world, self.users, self.model = world, world.lab.users, Model()
        self.ids, self.files, self.transfers = {}, {}, 0
        self.before = transaction.savepoint()

    def teardown(self):
        try:
            # Too slow for every step, and what it finds stays.
            assert not list(find_problems())
        finally:
            transaction.savepoint_rollback(self.before)

    def job(self, work):
        return Job.objects.get(pk=self.ids[work])

    def pick(self, index, wanted):
        """Counted from the newest, so that steps tend to follow one job."""
        found = [work for work in reversed(self.model.works) if wanted(work)]
        return found[index % len(found)] if found else None

    @initialize(on=days, is_issued=st.booleans(), made=decisions)
    def begin_with_some_history(self, on, is_issued, made):
        self.finish(self.open(on, None), storage_fails=not is_issued)
        self.change_the_rigs_status(made)

    def open(self, on, passes):
        world, calibrator = self.world, self.users["calibrator"]
        instrument = world.meter if passes is None else world.facility
        job = jobs.open_job(calibrator, instrument, {"calibrated_on": day(on), "place": "Hall"})
        draft = world.drafts[instrument]
        if passes is False:
            draft = draft | {"inspection": draft["inspection"] | {"leak_tight": False}}
        replace_record(calibrator, job, draft, Source.TYPED, WHY)
        work = Work(on, passes, self.model.owner if passes is None else "Ourselves")
        self.ids[self.model.open(work)] = job.pk
        return work

    @rule(on=days, signatures=picks)
    def calibrate_the_meter(self, on, signatures):
        work = self.open(on, None)
        all(self.sign_as(person, work) for person in SIGNERS[:signatures])

    @rule(on=days, passes=st.booleans())
    def verify_the_rig(self, on, passes):
        self.finish(self.open(on, passes))

    @rule(index=picks, what=st.sampled_from(["place", "day", "reading"]), on=days)
    def enter(self, index, what, on):
        if work := self.pick(index, lambda work: work.fate == "open"):
            self.edit("everything", work, what, on)

    def edit(self, person, work, what, on):
        job, user, allowed = self.job(work), self.users[person], work.is_editable
        if what == "reading":
            path, old, new = "remarks", job.record.get("remarks"), f"Seen {job.revision}"
            if work.passes is not None:
                path, old = "inspection.leak_tight", job.record["inspection"]["leak_tight"]
                new = str(not work.passes).lower()
            changes = [Change(path, old, new, WHY)]
            if attempt(what, allowed, change_readings, user, job, changes):
                work.passes = None if work.passes is None else not work.passes
        else:
            on = on if what == "day" else work.day
            values = {"place": f"{job.place}+"} if on == work.day else {"calibrated_on": day(on)}
            if attempt(what, allowed, jobs.update_job, user, job, values, reason=WHY):
                work.day = on
        work.hands |= {person} if allowed else set()

    @rule(index=picks, person=people)
    def sign(self, index, person):
        if work := self.pick(index, lambda work: work.fate == "open"):
            self.sign_as(person, work)

    def sign_as(self, person, work):
        def read_and_sign():
            job = self.job(work)
            content_hash = job.signed_content_id or self.read(job)
            step = next_signature(job) or Step.APPROVE
            signing.record_signature(self.users[person], job, step, content_hash)

        signed = attempt("a signature", self.model.may_sign(person, work), read_and_sign)
        if signed:
            self.model.sign(person, work)
        return signed

    def read(self, job):
        """The hash of what the calibrator sees, once any deviation or doubt is answered."""
        evaluate_job(job.pk)
        evaluation = Evaluation.objects.get(job=job)
        content = evaluation.content
        if content is None or content.deviations or content.doubts:
            return self.world.lab._justified_hash(job)
        return evaluation.hash

    @rule(index=picks, storage_fails=st.booleans())
    def sign_and_issue(self, index, storage_fails):
        if work := self.pick(index, lambda work: work.fate == "open"):
            self.finish(work, storage_fails)

    def finish(self, work, storage_fails=False):
        if not all(self.sign_as(person, work) for person in SIGNERS[len(work.signers) :]):
            return

        def issue():
            full = patch.object(issuing, "store", side_effect=OSError)
            with suppress(OSError), full if storage_fails else nullcontext():
                issuing.issue_certificate(self.ids[work])

        if attempt("an issue", self.model.is_sound(work), issue):
            self.model.take_number(work)
            if not storage_fails:
                self.model.publish(work)

    @rule(index=picks, voids=st.booleans(), then=st.sampled_from(["wait", "edit", "cancel"]))
    def take_back(self, index, voids, then):
        work, approver = self.pick(index, lambda work: work.fate == "open"), self.users["approver"]
        if work is None:
            return
        job, has_number = self.job(work), work.number is not None
        if voids and attempt("voiding", has_number, issued.void_number, approver, job, WHY):
            self.model.void_numbers.add(work.number)
            work.number = None
        may_return = bool(work.signers) and work.number is None
        if attempt("a return", may_return, signing.return_job, approver, job, WHY):
            work.signers = []
        if then == "edit":
            self.edit("everything", work, "day", PAST[0])
            if self.sign_as("calibrator", work):
                self.sign_as("everything", work)
        elif then == "cancel":
            is_cancelled = attempt("cancel", work.is_editable, jobs.cancel_job, approver, job, WHY)
            work.fate = "cancelled" if is_cancelled else work.fate

    @rule(index=picks, what=st.sampled_from(["place", "day", "reading"]), on=days)
    def amend(self, index, what, on):
        if work := self.pick(index, lambda work: work.is_issued):
            asked = self.users["verifier"], self.job(work).certificate, WHY
            if attempt("amending", self.model.may_amend(work), issued.amend_certificate, *asked):
                amendment = self.model.amend(work)
                self.ids[amendment] = Job.objects.latest("pk").pk
                self.edit("calibrator", amendment, what, on)
                self.finish(amendment)

    @rule(index=picks)
    def withdraw(self, index):
        if work := self.pick(index, lambda work: work.is_issued):
            asked = self.users["approver"], self.job(work).certificate, WHY
            if attempt("a withdrawal", work.fate == "valid", issued.withdraw_certificate, *asked):
                self.model.revoke(work, "withdrawn")

    @rule(made=decisions)
    def change_the_rigs_status(self, made):
        for decision in made:
            self.decide(*decision)
            self.the_rig_is_fit_on_the_models_days()
        # The worker tries again by itself, here with the storage still failing.
        if work := self.pick(0, lambda work: work.is_approved and work.number):
            self.finish(work, storage_fails=True)

    def decide(self, status, on, second):
        model, asked = self.model, (self.users["calibrator"], self.world.rig, status, day(on), WHY)
        if not attempt(status, model.may_decide(status, on), standards.set_status, *asked):
            return
        if not model.needs_second_person(status, on) or self.ask(second):
            model.decide(status, on)

    def ask(self, second):
        """Nothing may have changed yet. The calibrator asked, and so cannot confirm."""
        self.the_rig_is_fit_on_the_models_days()
        user, proposal = self.users[second], Proposal.objects.waiting().first()
        assert proposal, "no second person was asked"
        may_confirm = second != "calibrator"
        if not attempt("confirming", may_confirm, standards.confirm_proposal, user, proposal):
            standards.decline_proposal(user, proposal, WHY)
        return may_confirm

    @rule(on=days, again_from=st.none() | days, second=people)
    def void_a_certificate_of_the_rig(self, on, again_from, second):
        model, rig, calibrator = self.model, current(self.world.rig), self.users["calibrator"]
        if cover := model.cover_on(on):
            standards.void_traceability(calibrator, rig.entry_on(day(on)), WHY)
            cover.is_void = True
        if again_from is not None:
            values = outside_certificate(f"C{len(model.covers)}", again_from)
            standards.add_traceability(calibrator, rig, values)
            if again_from == 0 or model.cover_on(again_from) or self.ask(second):
                model.covers.append(Cover(again_from))

    @precondition(lambda self: self.transfers < 3)
    @rule(is_correction=st.booleans())
    def transfer_the_meter(self, is_correction):
        self.transfers += 1
        self.model.change_owner(is_correction)
        meter, owner = self.world.meter, self.world.clients[self.model.owner]
        change_owner(self.users["reception"], meter, owner, WHY, is_correction=is_correction)

    @invariant()
    def the_rig_is_fit_on_the_models_days(self):
        rig = Standard.objects.prefetch_related("entries", "status_changes").get(serial="RIG")
        for each in (-5, *PAST, *FUTURE):
            assert rig.status_on(day(each)) == self.model.status(each), f"status on day {each}"
            entry, cover = rig.entry_on(day(each)), self.model.cover_on(each)
            assert (entry and entry.valid_from) == (cover and day(cover.first))

    @invariant()
    def jobs_and_numbers_are_the_models(self):
        found = Job.objects.order_by("pk").values_list("state", "certificate_number")
        assert [(state, count_in(number)) for state, number in found] == [
            (work.state, work.number) for work in self.model.works
        ]
        voids = VoidNumber.objects.values_list("number", flat=True)
        assert set(map(count_in, voids)) == self.model.void_numbers

    @invariant()
    def certificates_never_change_and_reach_only_their_client(self):
        seen_by = {
            job: name
            for name in "AB"
            for job in certificates_of(self.world.clients[name].pk).values_list("job", flat=True)
        }
        certificates = Certificate.objects.select_related("revocation", "pdf")
        rows = {each.job_id: each for each in certificates}
        for work in (each for each in self.model.works if each.is_issued):
            row = rows.pop(self.ids[work])
            stored = row.number, row.snapshot_json, row.pdf.sha256
            assert self.files.setdefault(work, stored) == stored
            assert (row.status, row.calibrated_on) == (work.fate, day(work.day))
            assert row.client_id == self.world.clients[work.signed_for].pk
            assert seen_by.get(row.job_id) in (work.client, None)
        assert not rows


def count_in(number):
    return int(number[-5:]) if number else None

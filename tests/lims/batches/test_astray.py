from calibration.core.paths import value_at
from lims.batches.common import Common
from lims.batches.entering import give_values, share_values
from lims.batches.rig_files import add_file, import_file
from lims.batches.services import add_jobs, make_batch
from lims.core.saving import current
from lims.core.work import run_due_work
from lims.imports.options import Options
from lims.jobs.cautions import cautions
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State
from lims.jobs.readings import Change
from lims.jobs.services import open_job
from lims.jobs.signing import return_job
from tests.lims.batches.crates import GAS, rig_file

VOLUME = "points.0.runs.0.reference_volume_m3"


def doubts(job):
    run_due_work()
    return [each.finding.message for each in current_evaluation(current(job)).content.doubts]


def test_a_retested_meter_is_not_held_against_its_last_runs_reference(lab):
    calibrator, retested = lab.users["calibrator"], lab.job(GAS)
    batch = make_batch(calibrator, [open_job(calibrator, lab.instrument(GAS))])
    share_values(calibrator, batch, [Change(VOLUME, None, "0.9985")])
    run_due_work()
    add_jobs(calibrator, batch, [retested])
    (doubt,) = doubts(retested)
    assert f"is 0.9979 here, but 0.9985 was entered for batch {batch}" in doubt
    added = add_file(calibrator, batch, rig_file([retested.instrument.serial]), "a.csv", Options())
    run_due_work()
    import_file(calibrator, added, "Measured again")
    assert not any("batch" in each for each in doubts(retested))


def test_signers_are_told_of_a_correction_that_a_signed_job_missed(lab):
    calibrator, signed, other = (
        lab.users["calibrator"],
        lab.job(GAS, State.CALIBRATED),
        lab.job(GAS),
    )
    batch = make_batch(calibrator, [signed, other])
    share_values(calibrator, batch, [Change(VOLUME, "0.9979", "0.9980", "Misread")])
    run_due_work()
    assert cautions(lab.advance(other, State.CALIBRATED), None) == []
    (caution,) = cautions(signed, None)
    assert "is 0.9979 here, but 0.9980 was entered" in caution
    return_job(lab.users["verifier"], signed, "Take the correction")
    assert (len(doubts(signed)), Common(current(batch)).values[VOLUME]) == (1, "0.9980")
    give_values(calibrator, batch, [signed.pk], "Misread")
    assert (doubts(signed), value_at(current(signed).record, VOLUME)) == ([], "0.9980")

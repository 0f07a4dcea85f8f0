"""Nothing in a batch knows of gas: a job typed in one is the job typed by itself."""

import pytest

from calibration.core.paths import leaves
from calibration.registry import KEYS
from lims.batches.common import Common
from lims.batches.entering import own_path, save_form
from lims.batches.services import make_batch
from lims.core.work import run_due_work
from lims.jobs.readings import Change
from lims.jobs.services import open_job
from tests.lims.methods.shelving import adopt


@pytest.mark.parametrize(
    ("key", "own", "shared"),
    [
        ("liquid-online-volumetric", "meter_factor", "points.0.runs.0.level_mm"),
        ("bench-master-meter", "meter.k_factor_per_l", "points.0.runs.0.master_volume_l"),
    ],
)
def test_each_meter_gets_what_is_shared_and_only_its_own(lab, key, own, shared):
    key, calibrator = key if key in KEYS else adopt(lab, key).key, lab.users["calibrator"]
    batch = make_batch(calibrator, [open_job(calibrator, lab.instrument(key)) for _ in range(2)])
    example = dict(leaves(lab.with_standards(batch.declaration.example())))
    before = Common(batch).values
    common = {path: value for path, value in example.items() if batch.sharing.is_shared(path)}
    save_form(calibrator, batch, [Change(p, before.get(p), value) for p, value in common.items()])
    run_due_work()
    factors = dict(zip(batch.jobs, ("4.49", "4.51"), strict=True))
    save_form(calibrator, batch, [Change(own_path(j.pk, own), None, k) for j, k in factors.items()])
    for job in batch.jobs:
        values = dict(leaves(job.record))
        assert (values[own], values[shared]) == (factors[job], example[shared])
        assert common.items() <= values.items()

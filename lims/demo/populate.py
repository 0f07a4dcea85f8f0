"""The demonstration's story. The apps above the jobs each have their part in `parts`."""

import datetime
import io

import pylopdf_fonts_zh_cn
from dateutil.relativedelta import relativedelta
from django.utils import timezone
from PIL import Image, ImageDraw, ImageFont

from calibration.core.paths import matching, set_at, value_at
from calibration.registry import KEYS, get_procedure
from lims.accounts.models import User
from lims.clients.models import Client
from lims.core.files import store
from lims.core.locking import writing
from lims.core.models import StoredFile, Work
from lims.core.work import run_due_work
from lims.demo.builder import PASSWORD, DemoLab
from lims.demo.parts import (
    api,
    batches,
    budgets,
    methods,
    orders,
    portal,
    recalls,
    scope,
    subcontracts,
    traceability,
)
from lims.issued.tasks import issue
from lims.jobs.models import Job, State
from lims.jobs.readings import Change, change_readings
from lims.jobs.services import cancel_job, open_job
from lims.jobs.signing import return_job
from lims.laboratory.services import update_laboratory

_CLIENTS = (
    ("示范水务公司（虚构）", "Example Waterworks (invented)", "zh-hans"),
    ("示范燃气公司（虚构）", "Example Gas Company (invented)", "zh-hans"),
    ("示范热电厂（虚构）", "Example Power Plant (invented)", "en"),
)
# What the job of each procedure, in the registry's order, has come to.
_STATES = (
    State.CALIBRATED,
    State.ISSUED,
    State.ISSUED,
    State.VERIFIED,
    State.IN_PROGRESS,
    State.ISSUED,
    State.ISSUED,
    State.CALIBRATED,
)


def populate() -> None:
    # One transaction: a start that is interrupted leaves no half of a laboratory.
    with writing():
        lab = DemoLab()
        seals = {"seal": _seal("校准"), "verification_seal": _seal("检定")}
        update_laboratory(lab.users["administrator"], seals)
        clients = [
            lab.client(name, name_en=name_en, language=language, address_en="8 Riverside Road")
            for name, name_en, language in _CLIENTS
        ]
        lab.customer("customer", clients[0], name="客户联系人 Customer")
        _four_years_of_one_meter(lab, clients[0])
        _a_job_of_each_procedure(lab, clients)
        _unfinished_business(lab, clients[1])
        parts = (budgets, scope, orders, traceability, recalls, portal, api, batches, methods)
        for part in (*parts, subcontracts):
            part.populate(lab)
        run_due_work()
        # Put off, or the worker would leave no approved job to look at.
        approved = lab.job(lab.instrument(client=clients[0]), State.APPROVED)
        later = timezone.now() + datetime.timedelta(days=30)
        Work.objects.filter(key=issue.key(job_id=approved.pk)).update(due_at=later)


def logins() -> str:
    people = User.objects.filter(is_active=True).exclude(kind=User.Kind.INTEGRATION).order_by("pk")
    return f"Log in as {', '.join(user.username for user in people)}.\nThe password is {PASSWORD}"


def _seal(purpose: str) -> StoredFile:
    picture, red = Image.new("RGBA", (400, 400)), (200, 30, 30)
    pen = ImageDraw.Draw(picture)
    pen.ellipse((8, 8, 392, 392), outline=red, width=14)
    for text, height, size in (("示范", 115, 84), (f"{purpose}专用章", 210, 62), ("DEMO", 300, 52)):
        font = ImageFont.truetype(str(pylopdf_fonts_zh_cn.serif_path()), size)
        pen.text((200, height), text, red, font, anchor="mm")
    file = io.BytesIO()
    picture.save(file, "PNG")
    return store(file.getvalue(), "seal.png")


def _four_years_of_one_meter(lab: DemoLab, client: Client) -> None:
    meter = lab.instrument(client=client, location="一号泵房 Pump house 1")
    for months, drift in ((47, 1.0), (35, 0.9981), (23, 0.9969), (11, 0.9948)):
        record = get_procedure(meter.procedure).example()
        for path in list(matching(record, "points.*.runs.*.dp_kpa")):
            # Deposits on the probe tell most at the lowest flow.
            wear = drift ** (1 + 0.3 * int(path.split(".")[1]))
            set_at(record, path, f"{value_at(record, path) * wear:.4f}")
        job = lab.job(meter, State.ISSUED, record, calibrated_on=lab.months_ago(months))
        # Or years of waiting would show in the laboratory's turnaround.
        Job.objects.filter(pk=job.pk).update(
            closed_at=timezone.now() - relativedelta(months=months)
        )


def _a_job_of_each_procedure(lab: DemoLab, clients: list[Client]) -> None:
    for index, key in enumerate(KEYS):
        client = clients[1 if key.startswith("gas") else 2 if key.startswith("dp") else 0]
        lab.job(
            lab.instrument(key, client=client),
            _STATES[index % len(_STATES)],
            calibrated_on=lab.today - datetime.timedelta(days=index + 1),
            due_on=lab.today + datetime.timedelta(days=6 - index),
            decision_rule="jjf-1094" if key.startswith("gas") else "",
        )


def _unfinished_business(lab: DemoLab, client: Client) -> None:
    reception, calibrator = lab.users["reception"], lab.users["calibrator"]
    schedule = {"received_on": lab.today, "due_on": lab.months_ago(-1), "assignee": calibrator}
    open_job(reception, lab.instrument(client=client), schedule)

    returned = lab.job(lab.instrument(client=client), State.CALIBRATED)
    return_job(lab.users["verifier"], returned, "请核对环境温度。Check the ambient temperature.")
    path = "environment.temperature_c"
    slip = Change(path, value_at(returned.record, path), "20.6", "抄写错误 Copying slip")
    change_readings(calibrator, returned, [slip])

    cancelled = open_job(reception, lab.instrument(client=client), schedule)
    cancel_job(reception, cancelled, "客户取回。The client took it back.")

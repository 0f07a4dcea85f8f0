import re
from pathlib import Path

from calibration.registry import starter_text
from lims.methods import competence, services

MANUAL = next(Path(__file__).parents[3].glob("docs/*/writing-methods.md")).read_text("utf-8")
THERMOMETER = re.search(r"```text\n(\[method\].*?)```", MANUAL, re.DOTALL)[1]


def approve(lab, text):
    """Written by the calibrator and approved by the approver, with all signers authorised."""
    draft = services.start_draft(lab.users["calibrator"], text)
    edition = services.record_approval(lab.users["approver"], draft, draft.hash)
    lacking = competence.unauthorised(edition.key)
    competence.authorise(lab.users["administrator"], edition.key, lacking, lab.months_ago(-12))
    return edition


def adopt(lab, key):
    return approve(lab, starter_text(key))

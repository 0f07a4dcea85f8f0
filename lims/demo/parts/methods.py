from calibration.registry import starter_text
from lims.demo.builder import DemoLab
from lims.methods import competence, services

_KEY = "pressure-gauge"


def populate(lab: DemoLab) -> None:
    """Its job is unsigned, since a signature would add a Monte Carlo check to the first start."""
    draft = services.start_draft(lab.users["calibrator"], starter_text(_KEY))
    services.record_approval(lab.users["approver"], draft, draft.hash)
    everyone = competence.unauthorised(_KEY)
    competence.authorise(lab.users["administrator"], _KEY, everyone, lab.months_ago(-24))
    lab.job(_KEY)

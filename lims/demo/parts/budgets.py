from calibration.core.options import ExtraComponent
from calibration.core.text import Text
from lims.budgets.services import propose_components
from lims.demo.builder import DemoLab
from uncertainty import Distribution


def populate(lab: DemoLab) -> None:
    """Left for the approver to decide, so that no demonstration job's result moves."""
    component = ExtraComponent(
        label=Text("Transducer mounting (invented)", "换能器安装（虚构）"),
        standard_uncertainty_percent=0.12,
        distribution=Distribution.RECTANGULAR,
    )
    reason = "重复安装十次的试验（虚构）。Ten repeated mountings (invented)."
    propose_components(lab.users["administrator"], "liquid-online-cumulative", [component], reason)

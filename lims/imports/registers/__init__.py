"""The registers that can be imported, by the name that addresses use."""

from lims.imports.registers.clients import ClientPlan
from lims.imports.registers.instruments import InstrumentPlan
from lims.imports.registers.plan import Plan
from lims.imports.registers.standards import StandardPlan

PLANS: dict[str, type[Plan]] = {
    "clients": ClientPlan,
    "instruments": InstrumentPlan,
    "standards": StandardPlan,
}

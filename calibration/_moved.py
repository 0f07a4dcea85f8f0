"""Programs written against release 1.0.0 import these modules from the top of the package."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_GROUPS = {
    "analysis": "budgets budget_workbook drift impact monte_carlo",
    "entry": "drafts json_schema preview",
    "physics": "dp_flow media signals water",
    "procedures": "averaging_pitot dp_system gas_full_range liquid_online master_meter_facility",
}
_GROUP_OF = {name: group for group, names in _GROUPS.items() for name in names.split()}


def _present_name(name: str) -> str | None:
    package, _, rest = name.partition(".")
    group = _GROUP_OF.get(rest.partition(".")[0]) if package == "calibration" else None
    return group and f"calibration.{group}.{rest}"


class FormerNames(MetaPathFinder, Loader):
    """Gives the very same module under its former name, and loads nothing until asked."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _present_name(name) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_present_name(module.__name__) or "")

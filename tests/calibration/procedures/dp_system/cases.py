"""The records that the tests vary."""

import calibration
from calibration.procedures.dp_system import ITEMIZED, WHOLE
from tests.calibration.agreement import findings, load_record
from tests.calibration.editing import edited

STEAM = load_record("dp-steam-orifice-itemized")
SATURATED = load_record("dp-saturated-steam-nozzle")
GAS = load_record("dp-natural-gas-worn-orifice")
WATER = load_record("dp-water-venturi")
ITEMIZED_EXAMPLE, WHOLE_EXAMPLE = ITEMIZED.example(), WHOLE.example()


def result_of(record, changes=None):
    return calibration.calculate(edited(record, changes or {})).result


def added(record, changes, severity):
    """The findings that `changes` bring."""
    return findings(edited(record, changes), severity) - findings(record, severity)


def lines_of(statement):
    """Each source's contribution in percent."""
    return {x["source"]["en"]: x["contribution_percent"] for x in statement["budget"]["lines"]}


def doubts(record, changes=None):
    return {
        (x["code"], x["path"]) for x in result_of(record, changes)["findings"] if x.get("confirm")
    }

"""A result in °C, with k from Student's t, through all that takes a result."""

import datetime
import io
import json
import subprocess
import sys

import pytest
from lxml import etree
from openpyxl import load_workbook

from calibration import Options
from calibration.analysis.budget_workbook import budget_workbook
from calibration.analysis.drift import tracks_of
from calibration.analysis.impact import Fault, Use, reassess
from calibration.analysis.last_calibration import LastCalibration
from calibration.analysis.monte_carlo import MonteCarlo, with_monte_carlo
from calibration.core.paths import leaves
from calibration.core.statements import statements
from calibration.core.text import Text
from calibration.layout import certificate_blocks, original_record_blocks
from certificates.content import draft_snapshot
from certificates.dcc import write_dcc
from certificates.recalculation import recalculate
from certificates.snapshot import Snapshot
from tests.calibration.methods.writing import THERMOMETER, changed, worked

STUDENT = changed("    limit: MPE", "    limit: MPE\n    coverage: 95 %")
# s = 0.1 °C: u_c = 0.06225 °C with ν = 2.7, and Student's t for 2 is 4.30.
WIDE = {f"points.0.runs.{n}.reading_c": value for n, value in enumerate(["0.02", "0.11", "0.22"])}
RULED = Options(decision_rule="guard-band")


def snapshot_of(calculation):
    return draft_snapshot(calculation, calculation.procedure.example())


def test_no_key_calls_degrees_percent_or_a_temperature_a_flow():
    result = with_monte_carlo(worked(changes={"meter.mpe_c": "0.5"}, options=RULED), 1000, 1)
    keys = {path.rpartition(".")[2] for path, _ in leaves(result)}
    odd = {each for each in keys if "percent" in each or "flow" in each}
    assert odd == {"share_percent", "probability_outside_percent"}
    point, (_, statement) = result["points"][0], next(statements(result))
    assert (statement.unit, statement.measurand.mpe_percent) == ("°C", 0.5)
    assert statement.as_json().items() <= point.items()
    assert MonteCarlo(**point["monte_carlo"]).expanded_uncertainty_percent == pytest.approx(
        0.048, 0.1
    )


def test_k_follows_the_degrees_of_freedom_and_prints_beside_each_u():
    calculation = worked(STUDENT, WIDE | {"meter.mpe_c": "0.3"}, RULED)
    results, _, decisions = certificate_blocks(calculation)
    assert [row.cells[2:] for row in results.rows] == [["0.27", "4.3"], ["0.047", "1.96"]]
    assert [row.cells[-1].en for row in decisions.rows] == ["Fail", "Pass"]
    blocks = [results, decisions, *original_record_blocks(calculation)]
    printed = json.dumps([each.model_dump(mode="json") for each in blocks], ensure_ascii=False)
    assert "k = 2" not in printed.replace("U = 0.04 °C (k = 2)", "")  # The standard's own.
    assert "%" not in printed


def test_the_workbook_and_the_dcc_say_degrees_and_the_right_k():
    calculation = worked(STUDENT, WIDE | {"meter.mpe_c": "0.3"}, RULED)
    book = load_workbook(io.BytesIO(budget_workbook(calculation.result, calculation.budgets)))
    cells = [str(cell) for sheet in book for row in sheet.values for cell in row]
    assert {each for each in cells if "%" in each or "k = 2" in each} == {
        "方差占比\nShare of u², %"
    }
    xml = write_dcc(snapshot_of(calculation))
    # The room's humidity is in percent, but no result is.
    units = etree.fromstring(xml).findall(".//{*}results//{*}unit")
    assert {each.text for each in units} == {r"\degreecelsius", r"\one"}
    assert b"k = 2" not in xml
    assert b"Flow point" not in xml
    stated = etree.fromstring(xml).find(".//{*}quantity[@refType='basic_measurementError']")
    figures = [
        stated.findtext(f".//{{*}}{tag}") for tag in ("unit", "uncertainty", "coverageFactor")
    ]
    assert figures == [r"\degreecelsius", "0.27", "4.3"]


def test_a_cmc_and_the_laboratorys_components_are_brought_to_the_unit():
    line = {"low": -20, "high": 100, "unit": "°C", "cmc_percent": 0.1, "cmc_absolute": 0.03}
    points = worked(options=Options(scope=[line])).result["points"]
    assert [each["printed"]["expanded_uncertainty"] for each in points] == ["0.048", "0.080"]
    own = {"label": Text("Drift", "漂移"), "standard_uncertainty_percent": 0.1}
    point = worked(options=Options(components=[own])).result["points"][1]
    assert point["budget"]["lines"][-1]["contribution"] == pytest.approx(0.05)


def test_drift_and_the_last_certificate_compare_degrees():
    then = worked()
    now = worked(changes={f"points.1.runs.{n}.reading_c": "50.45" for n in range(3)})
    days = [datetime.date(year, 1, 1) for year in (2025, 2026)]
    track = tracks_of(list(zip(days, [then.result, now.result], strict=True)))[1]
    assert [each.error for each in track.observations] == pytest.approx([-0.08, 0.42])
    last = LastCalibration(Text("C1", "C1"), 1, {}, then.result)
    (doubt,) = last.doubts(now.procedure.outline, {}, now.result)
    assert "is 0.420 °C, but was -0.0800 °C" in doubt.message
    assert "%" not in doubt.message


def test_an_impact_review_corrects_the_references_readings():
    content = snapshot_of(worked()).content
    use = Use(path="equipment.reference", fault=Fault(unit="°C", error="0.1"))
    impact = reassess(content.record, content.options, content.result, [use], content.method)
    first = impact.comparisons[0]
    assert (first.new.value, first.uncertainty_unit, first.is_beyond_u) == ("0.220", "°C", True)


def test_a_snapshot_recalculates_by_the_method_that_it_holds():
    content = Snapshot.model_validate_json(snapshot_of(worked()).model_dump_json()).content
    assert (content.method, recalculate(content)) == (THERMOMETER, [])
    other = content.model_copy(update={"method": changed("0.02 °C", "0.05 °C")})
    assert ("0.048", "0.071") in {(each.old, each.new) for each in recalculate(other)}


def test_built_in_procedures_load_no_parser():
    program = (
        "import sys; from calibration.registry import current_procedures; current_procedures(); "
        "import calibration.validation_cases; sys.exit(bool({'lark', 'pint'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0

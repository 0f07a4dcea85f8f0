import math
import os
import re
import subprocess
import sys

import pytest
from pypdf import PdfReader

from calibration.physics.media import if97
from calibration.procedures.averaging_pitot import calculation as pitot
from calibration.procedures.master_meter_facility import meters
from calibration.registry import KEYS
from calibration.validation_cases import CASES, Case, Check, procedures
from lims.cli import issued, validate
from lims.issued.services import withdraw_certificate
from lims.jobs.models import State
from tests.calibration.agreement import RECORDS, load_record
from tests.lims.traceability.story import FLOW, job_on, verified_rig
from uncertainty import Distribution, inputs


@pytest.fixture(autouse=True)
def _no_laboratory(monkeypatch, tmp_path):
    monkeypatch.setenv("FLOWLIMS_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.delenv("DATABASE_URL", raising=False)


@pytest.fixture
def only(monkeypatch):
    def keep(*names):
        monkeypatch.setattr(validate, "CASES", [case for case in CASES if case.name in names])

    return keep


def command(*arguments, **environment):
    code = "import sys; from lims.cli import main; sys.exit(main())"
    return subprocess.run(
        [sys.executable, "-c", code, "validate", *arguments],
        capture_output=True,
        text=True,
        env=os.environ | {"DJANGO_SETTINGS_MODULE": "lims.settings"} | environment,
    )


def wrong_pitot_constant(monkeypatch):
    right = pitot.flow_coefficient
    monkeypatch.setattr(
        pitot, "flow_coefficient", lambda *a, **k: right(*a, **k) * 7.91848 / 7.90848
    )


def test_every_case_passes_with_no_data_directory_even_on_an_ascii_terminal(tmp_path):
    finished = command(PYTHONIOENCODING="ascii")
    assert (finished.returncode, finished.stderr) == (0, "")
    assert f"{len(CASES)} of {len(CASES)} passed" in finished.stdout
    assert re.search(r"flow_coefficient +0.64542161 +0.6454216\d+ +\S+ +OK", finished.stdout)
    assert re.search(r"numpy \d", finished.stdout)
    assert not (tmp_path / "data").exists()


def test_every_procedure_and_every_shipped_record_has_a_case():
    assert {load_record(name)["procedure"] for name in procedures.RECORD_NAMES} >= set(KEYS)
    assert {path.name.partition(".")[0] for path in RECORDS.iterdir()} == set(
        procedures.RECORD_NAMES
    )


@pytest.mark.parametrize(
    ("case", "spoil"),
    [
        ("pitot-worked-example", wrong_pitot_constant),
        ("pitot-appendix-c", wrong_pitot_constant),
        ("if97-steam", lambda patch: patch.setattr(if97, "_GAS_CONSTANT", 461.527)),
        (
            "monte-carlo-mass",
            lambda patch: patch.setitem(inputs.HALF_WIDTH_DIVISORS, Distribution.RECTANGULAR, 2),
        ),
    ],
)
def test_a_wrong_constant_fails_it(only, monkeypatch, capsys, case, spoil):
    only(case, "rounding")
    spoil(monkeypatch)
    assert validate.main([]) == 1
    output = capsys.readouterr().out
    assert re.search(rf"{case} +\d+ +[1-9]\d* +MISS", output)
    assert "1 of 2 passed" in output


@pytest.mark.parametrize(
    "checks",
    [
        lambda: [Check("x", 1.0, math.nan, 0.1)],
        lambda: [Check("x", 1.0, None, 0.1)],
        lambda: [Check("x", 1.0, 1 / 0)],
        lambda: [],
    ],
)
def test_no_number_a_crash_and_no_check_are_all_misses(checks):
    assert not Case("case", CASES[0].source, checks).run().passed


def test_the_report_gives_source_expected_and_obtained(only, tmp_path):
    only("pitot-appendix-c", "gum-h2", "water-viscosity")
    assert validate.main(["--pdf", str(tmp_path / "report.pdf")]) == 0
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    assert all(words in text for words in ("软件确认报告", "JCGM 100:2008", "127.732", "0.6454"))


def test_a_report_that_cannot_be_written_exits_2(only, tmp_path, capsys):
    only("rounding")
    assert validate.main(["--pdf", str(tmp_path / "absent" / "report.pdf")]) == 2
    assert "cannot be written" in capsys.readouterr().err


def test_an_upgrade_that_moves_an_issued_figure_is_listed(lab, only, monkeypatch, capsys):
    only("rounding")
    monkeypatch.setattr(issued, "_has_database", lambda: True)
    environment = {"environment": {"temperature_c": 21, "humidity_percent": 50}}
    job = lab.job(until=State.ISSUED, record=load_record("pitot-worked-example") | environment)
    assert validate.main([]) == 0
    assert "1 recalculated; 0 would differ" in capsys.readouterr().out

    wrong_pitot_constant(monkeypatch)
    assert validate.main([]) == 1
    assert re.search(rf"{job.certificate_number} .* 0\.6454 +0\.6462", capsys.readouterr().out)

    withdraw_certificate(lab.users["approver"], job.certificate, "The engine was wrong")
    assert validate.main(["--language", "zh"]) == 0
    assert "1 份不一致，其中 1 份已撤回" in capsys.readouterr().out


@pytest.mark.usefixtures("quick_documents")
def test_what_rests_on_a_moved_facility_is_listed(lab, only, monkeypatch, capsys):
    only("rounding")
    monkeypatch.setattr(issued, "_has_database", lambda: True)
    rig, verification = verified_rig(lab, "RIG")
    resting = job_on(lab, "averaging-pitot", FLOW, rig)
    other = lab.job(until=State.ISSUED)
    right = meters.standard_deviation
    monkeypatch.setattr(meters, "standard_deviation", lambda values: 3 * right(values))
    assert validate.main([]) == 1
    output = capsys.readouterr().out
    assert re.search(rf"{verification.number} +Verdict +Pass +Fail", output)
    assert re.search(rf"{resting.certificate_number} +{verification.number}", output)
    assert other.certificate_number not in output


def test_a_database_that_cannot_be_read_fails_it(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "flowlims.sqlite3").write_bytes(b"not a database" * 100)
    finished = command()
    assert finished.returncode == 1
    assert "The database cannot be read" in finished.stdout
    assert "Traceback" not in finished.stderr

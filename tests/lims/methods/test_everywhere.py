"""A pressure gauge, which has no flow and no percent, wherever a procedure is taken."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from openpyxl import load_workbook

from calibration.core.options import ExtraComponent
from calibration.core.statements import statements
from calibration.core.text import Text
from lims.assessor.integrity import find_problems
from lims.batches.services import make_batch
from lims.budgets import services as budgets
from lims.budgets.models import MonteCarloRun
from lims.catalogue.models import Setup
from lims.catalogue.services import model_from_job, setup_from_job
from lims.cli import issued, validate
from lims.core.work import run_due_work
from lims.instruments.models import Instrument
from lims.instruments.services import save_instrument
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State
from lims.methods.services import end_edition
from lims.scope.services import add_line
from tests.lims.api.calling import Caller, meter
from tests.lims.methods.shelving import THERMOMETER, adopt, approve
from tests.lims.traceability.story import review_of, standard_at

GAUGE = "pressure-gauge"


@pytest.fixture(autouse=True)
def edition(lab, quick_documents):
    return adopt(lab, GAUGE)


def printed_u(job):
    stated = statements(current_evaluation(job).content.result)
    return [each.printed.expanded_uncertainty_percent for _, each in stated]


def test_a_gauges_pages_speak_in_its_unit(lab, as_user):
    job, browser = lab.job(GAUGE, State.ISSUED), as_user("verifier")
    assert "= 0.0023 MPa" in browser.get(job.get_absolute_url()).text
    history = browser.get(job.instrument.get_absolute_url()).text
    assert "(MPa)" in history
    assert "(%)" not in history
    assert "0.8 MPa, Error, falling" in history
    lab.customer("customer", job.client)
    for address in (f"instruments/{job.instrument_id}/", f"certificates/{job.certificate.pk}/"):
        assert "Pressure gauge" in as_user("customer").get(f"/portal/{address}").text
    assert rb"\mega\pascal" in job.certificate.dcc.read()


def test_its_budgets_are_checked_and_exported(lab, as_user):
    job, browser = lab.job(GAUGE, State.CALIBRATED), as_user("verifier")
    run_due_work()
    assert len(MonteCarloRun.objects.get().outcome) == 10
    assert "0.00230 MPa" in browser.get(f"/budgets/jobs/{job.pk}/check/panel/").text
    for address in (f"/budgets/jobs/{job.pk}/workbook/", f"/imports/jobs/{job.pk}/results.xlsx"):
        book = load_workbook(io.BytesIO(browser.get(address).getvalue()))
        assert "MPa" in str([list(sheet.values) for sheet in book])


def test_its_model_set_up_batch_and_prepared_workbook(lab, as_user):
    keeper, job, browser = lab.users["calibrator"], lab.job(GAUGE), as_user("calibrator")
    model = model_from_job(keeper, job, {})
    setup = setup_from_job(keeper, job, Setup(), {"name": "Pump", "place": "Hall 1"})
    batch = make_batch(keeper, [job, lab.job(GAUGE)])
    assert "1.6" in browser.get(model.get_absolute_url()).text
    for address in (setup.get_absolute_url(), f"/batches/{batch.pk}/entry/"):
        assert "Pressure gauge" in browser.get(address).text
    review = browser.get(f"/review/batch/{batch.pk}/").text
    assert "U 0.0023 MPa" in review
    assert "0.8 MPa, Error, falling</th>" in review

    content = browser.get(f"/imports/jobs/{job.pk}/workbook.xlsx").getvalue()
    upload = {"file": SimpleUploadedFile("gauge.xlsx", content)}
    preview = browser.post(f"/imports/jobs/{job.pk}/", upload, follow=True)
    assert preview.redirect_chain
    assert "alert-danger" not in preview.text


def test_its_scope_raises_u_in_its_unit(lab):
    line = {"procedure": GAUGE, "range_low": "0", "range_high": "2000", "unit": "kPa"}
    cmc = {"cmc_percent": "0", "cmc_absolute": "3.0", "valid_from": lab.today}
    add_line(lab.users["approver"], line | cmc)
    job = lab.job(GAUGE, State.ISSUED)
    assert printed_u(job) == ["0.0030"] * 10
    assert list(find_problems()) == []


def test_an_own_component_enters_its_budget(lab):
    component = ExtraComponent(label=Text("Hose", "软管"), standard_uncertainty_percent=0.5)
    version = budgets.propose_components(lab.users["administrator"], GAUGE, [component], "Tried")
    budgets.record_approval(lab.users["approver"], version)
    # At 0.8 MPa: 2 √(0.00115² + 0.004²).
    assert printed_u(lab.job(GAUGE))[4:6] == ["0.0083"] * 2


def test_a_faulty_standard_is_reviewed_in_its_unit(lab, as_user):
    job = lab.job(GAUGE, State.ISSUED)
    review = review_of(lab, standard_at(job, "equipment.reference"), error="1")
    case = review.cases.get()
    assert case.effect.startswith("beyond")
    assert "MPa" in as_user("verifier").get(case.get_absolute_url()).text


def test_the_api_takes_it_until_it_is_retired(lab, edition):
    erp = Caller()
    assert GAUGE in [each["key"] for each in erp.get("procedures/")["results"]]
    example = erp.get(f"procedures/{GAUGE}/")["example"]
    result = erp.ok("POST", "calculate/", example)
    assert result["points"][2]["rising_error"] == pytest.approx(0.016 / 3)
    gauge = erp.ok("POST", "instruments/", meter(lab.client().pk, procedure=GAUGE))
    job = erp.ok("POST", "jobs/", {"instrument": gauge["id"], "procedure": GAUGE})
    unapproved = meter(gauge["client"], "SN-2", procedure="bench-tank")
    assert erp.blamed("POST", "instruments/", unapproved) == ["procedure"]

    end_edition(lab.users["approver"], edition, "Sold", "retired")

    assert erp.ids(f"jobs/?procedure={GAUGE}") == [job["id"]]
    assert erp.get(f"procedures/{GAUGE}/")["edition"] == "starter-1"
    assert erp.blamed("POST", "jobs/", {"instrument": gauge["id"]}) == ["procedure"]


def test_an_instrument_of_a_retired_method_can_still_be_edited(lab, edition):
    instrument = lab.instrument(other_procedures=[GAUGE])
    end_edition(lab.users["approver"], edition, "Sold", "retired")
    assert save_instrument(lab.users["reception"], instrument, {"model": "B"}).model == "B"


def test_a_register_is_imported_for_it(lab, tmp_path):
    (file := tmp_path / "gauges.csv").write_text(
        f"Client,Name,Serial number\n{lab.client().name},G,P1"
    )
    options = ["--user", "reception", "--procedure", GAUGE, "--save"]
    call_command("import_register", "instruments", file, *options)
    assert Instrument.objects.get(serial="P1").procedure == GAUGE


def test_validate_runs_the_laboratorys_examples(lab, monkeypatch, capsys):
    approve(lab, THERMOMETER)
    monkeypatch.setattr(validate, "CASES", [])
    monkeypatch.setattr(issued, "_has_database", lambda: True)
    assert validate.main([]) == 0
    said = capsys.readouterr().out
    assert "thermometer 2026" in said
    assert "2 of 2 passed" in said

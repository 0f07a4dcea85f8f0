import io
from datetime import timedelta

import pytest
from PIL import Image
from pypdf import PdfReader

from calibration import Options
from calibration.core.statements import statements
from calibration.registry import KEYS, get_procedure
from lims.audit.log import history_of
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.core.files import store
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State
from lims.laboratory.services import update_laboratory
from lims.scope.services import add_line, revise_line, void_line
from tests.browser.steps import pdf_text
from tests.calibration.methods.writing import THERMOMETER, worked
from tests.lims.methods.shelving import approve
from tests.lims.orders.counter import queries_of

DAY = timedelta(days=1)
TANK = "liquid-online-volumetric"
MARK_SIZE = (37, 23)


def line(lab, procedure=TANK, **values):
    usual = {"range_low": "0", "range_high": "90000", "unit": "m³/h", "cmc_percent": "0.20"}
    values = {"procedure": procedure, "valid_from": lab.today - 30 * DAY, **usual, **values}
    return add_line(lab.users["approver"], values)


def content_of(lab, job):
    return current_evaluation(lab.advance(job, State.IN_PROGRESS)).content


def printed(content):
    return [each.printed.expanded_uncertainty_percent for _, each in statements(content.result)]


@pytest.mark.parametrize("procedure", KEYS)
def test_no_procedure_prints_a_u_below_the_cmc(lab, procedure):
    job = lab.job(procedure)
    assert max(map(float, printed(content_of(lab, job)))) < 4.12
    for unit in ("L/s", "Nm³/h", "t/h"):
        line(lab, procedure, unit=unit, cmc_percent="4.12")
    content = content_of(lab, job)
    assert content.accredited
    # 4.1, the nearest with two digits, would be below the CMC.
    expected = ["4.2"] * len(printed(content))
    if procedure == "gas-full-range":
        # Its three lowest flows are stated against 0.2 q_max, and beside that against the reading.
        points = content.result["points"]
        of_reading = [p["printed_of_reading"]["expanded_uncertainty_percent"] for p in points]
        assert (of_reading, printed(content)[3:]) == (expected, expected[3:])
    else:
        assert printed(content) == expected


def test_the_mark_is_printed_only_when_every_result_is_inside_the_scope(lab):
    picture = io.BytesIO()
    Image.new("RGB", MARK_SIZE, "navy").save(picture, "PNG")
    mark = {"accreditation_mark": store(picture.getvalue(), "mark.png")}
    update_laboratory(lab.users["administrator"], {**mark, "accreditation_number": "TEST-77"})

    def issued():
        pdf = lab.job(TANK, State.ISSUED).certificate.pdf.read()
        sizes = [
            each.image.size for page in PdfReader(io.BytesIO(pdf)).pages for each in page.images
        ]
        return MARK_SIZE in sizes, "TEST-77" in pdf_text(pdf), pdf_text(pdf).count(" 0.23 ")

    # The points are 100, 200 and 400 L/min: 6, 12 and 24 m³/h.
    line(lab, range_low="6", range_high="23.9", cmc_percent="0.23")
    assert issued() == (False, False, 2)
    line(lab, range_low="23.9", range_high="24", cmc_percent="0.23")
    assert issued() == (True, True, 3)


def test_a_line_holds_for_its_procedure_its_family_of_units_and_its_days_of_calibration(lab):
    day = lab.today - 10 * DAY
    job = lab.job(TANK, calibrated_on=day)
    line(lab, "averaging-pitot")
    line(lab, unit="t/h")
    line(lab, unit="Nm³/h")
    line(lab, valid_from=day + DAY)
    line(lab, valid_until=day - DAY)
    void_line(lab.users["approver"], line(lab), "Entered by mistake")
    assert not content_of(lab, job).accredited
    line(lab, valid_from=day, valid_until=day)
    assert content_of(lab, job).accredited


def test_a_revision_reaches_unsigned_jobs_and_a_signed_one_says_that_it_did_not(lab, as_user):
    entry, warning = line(lab), "has changed since the calibrator signed"
    unsigned, signed, page = lab.job(TANK), lab.job(TANK, State.CALIBRATED), as_user("verifier")
    assert warning not in page.get(signed.get_absolute_url()).text

    revise_line(lab.users["approver"], entry, {"cmc_percent": "0.30"}, "Reassessed")

    assert current_evaluation(unsigned) is None
    assert printed(content_of(lab, unsigned)) == ["0.30"] * 3
    assert printed(content_of(lab, signed)) == ["0.20"] * 3
    assert warning in page.get(signed.get_absolute_url()).text
    revised, changed, _created = history_of(entry)
    assert revised.details["reason"] == "Reassessed"
    assert changed.details["changes"] == {"cmc_percent": ["0.20", "0.30"]}


def test_a_signed_job_does_not_go_on_with_a_mark_that_the_scope_no_longer_gives(lab):
    entry, approver = line(lab), lab.users["approver"]
    job = lab.job(TANK, State.CALIBRATED)
    revise_line(approver, entry, {"cmc_percent": "0.15"}, "Improved")
    lab.advance(job, State.VERIFIED)
    revise_line(approver, entry, {"cmc_percent": "0.30"}, "Reassessed")
    with pytest.raises(Refusal, match="scope has been narrowed"):
        lab.advance(job, State.APPROVED)


def record_with_errors_of_030_045_060_070():
    """A 500 L tank at its mark and at 20 °C needs no correction, and the meter's MPE is 0.5 %."""
    record = get_procedure(TANK).example()
    run = {"meter_start": "0", "level_mm": "150", "temperature_c": "20"}
    record["points"] = [
        {"nominal_flow": flow, "runs": [{**run, "meter_end": end, "duration_s": 30000 / flow}] * 3}
        for flow, end in ((100, "501.50"), (200, "502.25"), (300, "503.00"), (400, "503.50"))
    ]
    return record


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("jjf-1094", ["pass", "undecided", "undecided", "fail"]),
        ("guard-band", ["pass", "fail", "fail", "fail"]),
        ("simple", ["pass", "pass", "fail", "fail"]),
        ("", [None] * 4),
    ],
)
def test_a_job_decides_by_the_agreed_rule_with_the_u_that_it_prints(lab, rule, expected):
    line(lab)
    job = lab.job(TANK, record=record_with_errors_of_030_045_060_070(), decision_rule=rule)
    content = content_of(lab, job)
    stated = [each for _, each in statements(content.result)]
    assert [each.printed.value for each in stated] == ["0.30", "0.45", "0.60", "0.70"]
    assert printed(content) == ["0.20"] * 4
    assert [each.conformity and each.conformity.decision for each in stated] == expected


def test_the_certificate_names_the_rule_and_only_staff_see_the_risk(lab, as_user):
    line(lab)
    record = record_with_errors_of_030_045_060_070()
    job = lab.job(TANK, State.ISSUED, record, decision_rule="jjf-1094")
    text = pdf_text(job.certificate.pdf.read())
    assert "JJF 1094-2002" in text
    assert "Undecided" in text
    assert "Risk" not in text
    # 0.30 is two standard uncertainties inside the limit: 1 − Φ(2) = 2.3 %.
    page = " ".join(as_user("verifier").get(job.get_absolute_url()).text.split())
    assert "Risk of false acceptance 2.3 %" in page


def test_a_wrong_line_is_refused_by_field_and_a_typed_one_is_tidied(lab):
    for field, value in [
        ("range_low", "-1"),
        ("range_high", "0"),
        ("range_high", "1e999"),
        ("cmc_percent", "0"),
        ("cmc_percent", "nan"),
        ("cmc_percent", "100"),
        ("unit", "kPa"),
        ("procedure", "guesswork"),
        ("valid_until", lab.today - 31 * DAY),
    ]:
        with pytest.raises(Invalid) as refusal:
            line(lab, **{field: value})
        assert list(refusal.value.reasons) == [field]
    entry = line(lab, range_high="５０.０", unit="m3/h")
    assert entry.range_text == "(0 ~ 50.0) m³/h"


def test_only_a_manager_of_quality_changes_the_scope_and_with_a_reason(lab):
    entry, calibrator, approver = line(lab), lab.users["calibrator"], lab.users["approver"]
    for service, *arguments in [
        (add_line, {}),
        (revise_line, entry, {}, "x"),
        (void_line, entry, "x"),
    ]:
        with pytest.raises(NotPermitted):
            service(calibrator, *arguments)
    with pytest.raises(Invalid, match="reason"):
        revise_line(approver, entry, {"cmc_percent": "0.1"}, " ")
    void_line(approver, entry, "Entered by mistake")
    with pytest.raises(Refusal, match="void"):
        revise_line(approver, entry, {"cmc_percent": "0.1"}, "Again")


def test_the_list_tells_which_lines_are_in_force_in_a_fixed_number_of_queries(lab, as_user):
    page, current = as_user("assessor"), line(lab, valid_until=lab.today)
    counts = [queries_of(page, "/scope/")]
    line(lab, valid_until=lab.today - DAY)
    line(lab, valid_from=lab.today + DAY)
    mistaken = line(lab)
    as_user("approver").post(f"/scope/{mistaken.pk}/void/", {"reason": "Entered by mistake"})
    assert [*counts, queries_of(page, "/scope/")] == [6, 6]
    states = [row.validity for row, _ in page.get("/scope/").context["table"]]
    assert states == ["in-force", "ended", "future", "void"]
    assert [row for row, _ in page.get("/scope/?state=in-force").context["table"]] == [current]


def test_an_own_methods_line_may_be_in_degrees_with_an_absolute_cmc(lab):
    approve(lab, THERMOMETER)
    values = {"unit": "℃", "range_low": "-30", "cmc_percent": "0", "cmc_absolute": "0.060"}
    entry = line(lab, "thermometer", **values)
    assert entry.cmc_text == "0.060 °C"
    point = worked(options=Options(scope=[entry.capability])).result["points"][0]
    assert point["printed"]["expanded_uncertainty"] == "0.060"

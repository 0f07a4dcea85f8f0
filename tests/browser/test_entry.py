"""The grid: keys, pasting, corrections and two people on one job."""

import pytest
from playwright.sync_api import expect

from lims.core.access import Role
from lims.jobs.models import Job
from lims.jobs.services import open_job
from tests.browser.entering import cell, enter, open_entry, part, paste, saved_values, status

pytestmark = pytest.mark.browser

RUNS = "points.0.runs"
FLOW, DP = f"{RUNS}.0.reference_flow_m3h", f"{RUNS}.0.dp_kpa"


def empty_job(lab, procedure="averaging-pitot"):
    return open_job(lab.users["reception"], lab.instrument(procedure))


def test_keys_move_as_in_a_spreadsheet_and_digits_are_kept(lab, visit):
    job = empty_job(lab)
    page = open_entry(visit("calibrator"), job)
    keys = page.keyboard

    cell(page, FLOW).focus()
    for flow, dp in [("284.20", "7.30"), ("２８３．５", "7。310")]:
        keys.type(flow)
        keys.press("Tab")
        keys.type(dp)
        keys.press("Enter")
    expect(cell(page, f"{RUNS}.2.reference_flow_m3h")).to_be_focused()
    for key, path in [
        ("ArrowUp", "1.reference_flow_m3h"),
        ("ArrowRight", "1.dp_kpa"),
        ("Shift+Enter", "0.dp_kpa"),
        ("F2", "0.dp_kpa"),
        ("ArrowLeft", "0.dp_kpa"),
        ("ArrowDown", "1.dp_kpa"),
    ]:
        keys.press(key)
        expect(cell(page, f"{RUNS}.{path}")).to_be_focused()
    keys.type("999")
    cell(page, f"{RUNS}.1.dp_kpa").dispatch_event("keydown", {"key": "Enter", "isComposing": True})
    keys.press("Escape")
    expect(cell(page, f"{RUNS}.1.dp_kpa")).to_be_focused()

    cell(page, f"{RUNS}.5.dp_kpa").fill("7.4")
    keys.press("Enter")
    expect(cell(page, f"{RUNS}.6.dp_kpa")).to_be_focused()
    keys.press("Enter")
    expect(cell(page, "remarks")).to_be_focused()

    runs = {path: value for path, value in saved_values(page, job).items() if RUNS in path}
    assert runs == {
        f"{RUNS}.0.reference_flow_m3h": "284.20",
        f"{RUNS}.0.dp_kpa": "7.30",
        f"{RUNS}.1.reference_flow_m3h": "283.5",
        f"{RUNS}.1.dp_kpa": "7.310",
        f"{RUNS}.5.dp_kpa": "7.4",
    }
    assert not job.changes.exclude(old="").exists()


def test_a_pasted_block_grows_the_table_and_overwriting_takes_one_reason(lab, visit):
    job = empty_job(lab)
    page = open_entry(visit("calibrator"), job)
    lines = "".join(f"28{n}.00\t７.3{n}\t\r\n" for n in range(8))

    paste(page, FLOW, f'标准流量\t"差压\r\n(kPa)"\t水温\r\n{lines}')
    values = saved_values(page, job)
    assert (values[FLOW], values[f"{RUNS}.7.dp_kpa"]) == ("280.00", "7.37")
    assert f"{RUNS}.0.water_temperature_c" not in values

    paste(page, DP, "1\t2\t3\t4\t5\t6\n")
    expect(page.locator("#notice")).to_contain_text("Nothing was pasted")

    paste(page, DP, '"7.40"\n7.41\n7.32\n')
    expect(page.get_by_text("Corrections that need a reason: 2")).to_be_visible()
    page.reload()
    expect(cell(page, DP)).to_have_value("7.40")
    assert Job.objects.get(pk=job.pk).record["points"][0]["runs"][0]["dp_kpa"] == "7.30"
    page.keyboard.press("Control+Enter")
    page.keyboard.press("Enter")
    status(page).to_have_text("All saved")
    assert list(job.changes.exclude(old="").order_by("pk").values_list("old", "new", "reason")) == [
        ("7.30", "7.40", "Typing slip"),
        ("7.31", "7.41", "Typing slip"),
    ]


def test_a_block_of_points_fills_one_card_a_line(lab, visit):
    job = empty_job(lab, "master-meter-facility")
    page = open_entry(visit("calibrator"), job)
    enter(page, "master_meters.0.output", "k-factor")

    paste(page, "master_meters.0.points.0.flow_m3h", "10\t981.1\t981.2\n20\t982.1\t982.20\n")

    status(page).to_have_text("All saved")
    assert Job.objects.get(pk=job.pk).record["master_meters"][0]["points"] == [
        {"flow_m3h": "10", "k_factors_per_m3": ["981.1", "981.2"]},
        {"flow_m3h": "20", "k_factors_per_m3": ["982.1", "982.20"]},
    ]


def test_a_slip_is_pointed_at_and_an_outlier_is_flagged_until_it_is_excluded(lab, visit):
    job = lab.job()
    page = open_entry(visit("calibrator"), job)
    run = f"{RUNS}.6"
    below = page.locator(f'tbody:has(> [data-path="{run}"])')

    enter(page, f"{run}.reference_flow_m3h", "160.0")
    expect(below).to_contain_text("incomplete")
    enter(page, f"{run}.dp_kpa", "8.l")
    expect(below).to_contain_text("'8.l' is not a finite number")
    expect(cell(page, f"{run}.dp_kpa")).to_have_attribute("aria-invalid", "true")
    enter(page, f"{run}.water_temperature_c", "18.7")
    enter(page, f"{run}.dp_kpa", "8.1")
    page.get_by_role("button", name="Misread").click()
    expect(below).to_contain_text("far from its neighbours")

    below.get_by_role("button", name="Exclude").click()
    page.keyboard.type("Air in the impulse line")
    page.keyboard.press("Enter")
    expect(below).not_to_contain_text("far from its neighbours")
    values = saved_values(page, job)
    assert (values[f"{run}.dp_kpa"], values[f"{run}.excluded"]) == (
        "8.1",
        "Air in the impulse line",
    )


def test_two_people_see_each_others_readings_and_settle_a_conflict(lab, visit):
    job = empty_job(lab)
    lab.staff("second", Role.CALIBRATOR, name="Second calibrator")
    mine, theirs = open_entry(visit("calibrator"), job), open_entry(visit("second"), job)

    cell(mine, DP).fill("7.31")
    enter(theirs, DP, "7.30")
    enter(theirs, FLOW, "284.29")
    expect(cell(mine, FLOW)).to_have_value("284.29")
    expect(cell(mine, DP)).to_have_value("7.31")
    mine.keyboard.press("Enter")

    expect(mine.get_by_role("button", name="Keep 7.30, by Second calibrator")).to_be_visible()
    assert saved_values(theirs, job)[DP] == "7.30"
    mine.get_by_role("button", name="Use mine: 7.31").click()
    mine.get_by_label("Another reason").fill("Read from the logger")
    mine.keyboard.press("Enter")
    expect(cell(theirs, DP)).to_have_value("7.31")
    last = job.changes.latest("pk")
    assert (last.old, last.reason) == ("7.30", "Read from the logger")
    assert last.user == lab.users["calibrator"]


def test_the_form_follows_its_choices_and_proposes_points(lab, visit):
    job = empty_job(lab, "gas-full-range")
    page = open_entry(visit("calibrator"), job)
    propose = page.get_by_role("button", name="Propose the points")

    enter(page, "meter.output", "pulses")
    enter(page, "meter.basis", "standard")
    expect(cell(page, f"{RUNS}.0.pulses")).to_be_visible()
    expect(cell(page, f"{RUNS}.0.meter_volume_m3")).to_be_hidden()
    expect(part(page, "meter.q_max_m3h")).to_contain_text("Nm³/h")
    propose.click()
    expect(cell(page, "meter.q_max_m3h")).to_be_focused()
    page.keyboard.type("100")
    propose.click()
    expect(cell(page, "points.0.nominal_flow_m3h")).not_to_have_value("")

    enter(page, "points.1.nominal_flow_m3h", "42")
    assert saved_values(page, job)["points.1.nominal_flow_m3h"] == "42"


def test_a_tablet_can_type_a_minus_sign_and_has_large_cells(lab, visit):
    job = empty_job(lab)
    tablet = {"viewport": {"width": 800, "height": 1100}, "has_touch": True, "is_mobile": True}
    page = open_entry(visit("calibrator", **tablet), job)

    cell(page, "environment.temperature_c").tap()
    page.keyboard.type("5.0")
    page.get_by_role("button", name="Change the sign").tap()
    page.get_by_role("button", name="Next field").tap()

    expect(cell(page, "environment.humidity_percent")).to_be_focused()
    assert saved_values(page, job)["environment.temperature_c"] == "-5.0"
    assert cell(page, DP).bounding_box()["height"] >= 44
    assert page.evaluate("document.documentElement.scrollWidth") == 800

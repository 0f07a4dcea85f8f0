import pytest

from calibration import Finding, RecordError
from calibration.core.record_json import read_record
from calibration.entry.drafts import compact, kept_fields, new_draft, to_draft
from calibration.procedures.averaging_pitot import PROCEDURE
from calibration.procedures.master_meter_facility import PROCEDURE as FACILITY

ROOT = PROCEDURE.outline


def test_a_draft_holds_text_as_typed_mistakes_included():
    record = read_record(b'{"pipe_diameters_mm": [7.30, " 7,3 ", ""], "checks": {"zeroed": false}}')
    assert to_draft(ROOT, record) == {
        "pipe_diameters_mm": ["7.30", "7,3", None],
        "checks": {"zeroed": "false"},
    }


def test_only_an_accuracy_that_a_standard_supplies_may_name_one():
    assert to_draft(ROOT, {"equipment": {"dp": {"standard": 4}}})["equipment"]["dp"] == {
        "standard": "4"
    }
    with pytest.raises(RecordError, match=r"equipment\.density\.standard"):
        to_draft(ROOT, {"equipment": {"density": {"standard": 4}}})


@pytest.mark.parametrize(
    "draft",
    [
        {"points": {}},
        {"points": [None] * 2001},
        {"meter": []},
        {"metre": {}},
        {"remarks": ["a"]},
        {"remarks": "a" * 2001},
        {"remarks": "a\0"},
    ],
)
def test_a_misshapen_draft_is_refused_by_field(draft):
    with pytest.raises(RecordError, match=f"^{next(iter(draft))}: "):
        to_draft(ROOT, draft)


def test_blanks_are_dropped_and_findings_lead_back_to_the_form():
    runs = [{"dp_kpa": None}, None, {"dp_kpa": "0", "duration_s": None}]
    compacted = compact(ROOT, {"meter": {"q_min_m3h": None}, "points": [{}, {"runs": runs}]})
    assert compacted.data == {"points": [{"runs": [{"dp_kpa": "0"}]}]}
    finding = Finding("missing", "error", "points.0.runs.0.reference_flow_m3h", "", "", "")
    assert compacted.relocate(finding).path == "points.1.runs.2.reference_flow_m3h"
    assert compacted.draft_path("equipment.dp") == "equipment.dp"


def test_a_gap_in_a_pair_stays_a_gap():
    draft = {"equipment": {"dp": {"range": [None, "10"]}}}
    assert compact(ROOT, draft).data == draft


def test_rows_can_be_left_out():
    draft = {"pipe_diameters_mm": ["1", "2"]}
    assert compact(ROOT, draft, {"pipe_diameters_mm.0"}).data == {"pipe_diameters_mm": ["2"]}


def test_the_next_job_starts_with_the_instrument_and_none_of_its_readings():
    previous = to_draft(ROOT, PROCEDURE.example())
    assert kept_fields(PROCEDURE, previous) == {"meter": previous["meter"]}
    assert new_draft(PROCEDURE, previous | {"timer": {"resolution_s": "1"}}) == {
        "equipment": {"density": {"mpe_percent": "0.06"}},
        "meter": previous["meter"],
    }


def test_the_next_job_does_not_start_as_adjusted():
    meters = [{"serial": "M1"}]
    draft = {"master_meters": meters, "before_adjustment": {"master_meters": meters}}
    assert kept_fields(FACILITY, draft) == {"master_meters": meters}

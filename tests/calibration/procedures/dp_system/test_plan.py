import pytest

import calibration
from calibration.core.paths import set_at, value_at
from calibration.core.report import Table
from calibration.entry.drafts import compact, to_draft
from calibration.procedures.dp_system import ITEMIZED, WHOLE
from tests.calibration.editing import edited
from tests.calibration.procedures.dp_system.cases import (
    GAS,
    ITEMIZED_EXAMPLE,
    SATURATED,
    STEAM,
    WATER,
    WHOLE_EXAMPLE,
    result_of,
)
from tests.calibration.procedures.dp_system.sites import SITES, calibrated
from tests.calibration.procedures.dp_system.test_pages import next_years_draft, of_kind, words


@pytest.mark.parametrize("record", [STEAM, SATURATED, GAS, WATER])
def test_the_proposed_signals_are_those_that_the_reference_records_applied(record):
    procedure, draft = next_years_draft(record)
    proposed = procedure.propose({**draft, "primary": record["primary"]})
    assert "points.8.indicated_flow" not in proposed
    assert {path.split(".")[1] for path in proposed if path.startswith("points")} == set(
        "012345678"
    )
    for path, text in proposed.items():
        if ".transmitter." not in path:
            assert float(text) == pytest.approx(value_at(record, path), abs=6e-4), path


@pytest.mark.parametrize(
    ("record", "changes"),
    [
        (ITEMIZED_EXAMPLE, {}),
        (WHOLE_EXAMPLE, {}),
        (STEAM, {"dp_low": {"range": [0, 4], "class": 0.2, "transmitter": {"class": 0.2}}}),
        (STEAM, {"totaliser.digital_inputs": True}),
        (STEAM, {"design.temperature_c": 395, "dp.range": [0, 60]}),
        (
            GAS,
            {
                "design.pressure_mpa": 0.02,
                "design.max_flow": 4000,
                "design.min_flow": 800,
                "usual.flow": 3000,
            },
        ),
    ],
)
def test_a_totaliser_that_shows_the_planned_flows_has_no_error(record, changes):
    procedure, draft = next_years_draft(record, changes)
    expected = [row.cells[-1] for row in of_kind(procedure.plan(draft), Table)[0].rows]
    for path, text in procedure.propose(draft).items():
        if path.startswith("points"):
            set_at(draft, path, text)
    for point, flow in zip(draft["points"], expected, strict=True):
        point["indicated_flow"] = flow
    result = result_of(compact(procedure.outline, draft).data, {"procedure": procedure.key})
    assert len(expected) == 9
    assert abs(result["max_flow_error_percent"]) < 5e-4
    assert not [
        each
        for each in result["findings"]
        if each["code"].endswith("points-missing") and each["path"] == "points"
    ]


def test_the_plan_never_proposes_wet_steam():
    procedure, draft = next_years_draft(
        STEAM, {"design.temperature_c": 190, "actual.temperature_range_c": [180, 220]}
    )
    rows = of_kind(procedure.plan(draft), Table)[0].rows
    assert [row.cells[3] for row in rows[5:7]] == ["220.00", "200.00"]


def test_the_plan_warns_before_the_journey():
    procedure, draft = next_years_draft(WATER, {"dp.range": [0, 100]})
    assert "Set the range to 0 to 25 kPa" in words(procedure.plan(draft))
    assert "Point 2: Reynolds number" in words(procedure.plan(draft))


@pytest.mark.parametrize("procedure", [ITEMIZED, WHOLE])
def test_a_plan_ignores_half_entered_readings_and_names_what_it_lacks(procedure):
    draft = to_draft(procedure.outline, procedure.example())
    assert procedure.plan(
        edited(draft, {"dp.readings.0.indicated": None, "points.0.indicated_flow": "x"})
    )
    with pytest.raises(calibration.RecordError, match=r"design\.max_flow"):
        procedure.plan(edited(draft, {"design.max_flow": None}))


BLANK = {"temperature": None, "pressure": None}


@pytest.mark.parametrize(
    ("record", "changes", "paths"),
    [
        (ITEMIZED_EXAMPLE, BLANK, {"temperature.range", "pressure.range"}),
        (WHOLE_EXAMPLE, {"pressure.gauge": None}, {"pressure.gauge"}),
        (STEAM, {"dp.transmitter": None}, {"dp.transmitter.class"}),
        (STEAM, {"temperature.rtd_class": None}, {"temperature.rtd_class"}),
        (STEAM, {"design.max_flow": 19}, {"dp.range"}),
        (STEAM, {"dp.range": [5, 40]}, {"dp.range"}),
        (STEAM, {"pressure.range": [0, 0.6]}, {"pressure.range"}),
        (STEAM, {"temperature.range": [0, 200]}, {"temperature.range"}),
        (STEAM, {"pressure.range": [0.995, 1.005]}, {"design"}),
    ],
)
def test_nothing_is_proposed_on_a_guess_or_beyond_a_range(record, changes, paths):
    procedure, draft = next_years_draft(record, changes)
    for ask in (procedure.propose, procedure.plan):
        with pytest.raises(calibration.RecordError) as raised:
            ask(draft)
        assert {each.path for each in raised.value.findings} == paths


def test_a_design_just_beyond_the_range_is_tested_at_its_end():
    procedure, draft = next_years_draft(STEAM, {"design.max_flow": 16.5})
    currents = [float(x) for path, x in procedure.propose(draft).items() if path.endswith("_ma")]
    assert min(currents) > 4
    assert max(currents) == 20
    assert "Set the range to 0 to 60 kPa" in words(procedure.plan(draft))


def test_the_plan_says_which_signals_it_takes_as_customary():
    procedure, draft = next_years_draft(STEAM)
    assert "currents are linear" in words(procedure.plan(draft))
    assert "Pt100" in words(procedure.plan(draft))
    procedure, draft = next_years_draft(
        STEAM, {"dp.square_root": False, "temperature.rtd_ohm": 100}
    )
    assert words(procedure.plan(draft)) == ""


@pytest.mark.parametrize("name", SITES)
def test_a_record_made_from_the_proposal_meets_the_specification(name):
    found = result_of(calibrated(SITES[name]))["findings"]
    objections = [
        (x["code"], x["path"])
        for x in found
        if x["severity"] != "note" or x.get("confirm") or x["code"] == "few-test-points"
    ]
    assert objections == []

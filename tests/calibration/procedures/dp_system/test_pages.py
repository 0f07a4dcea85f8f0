import pytest

import calibration
from calibration.core.numbers import digits_of
from calibration.core.outline import outline
from calibration.core.paths import leaves, set_at
from calibration.core.report import Facts, Paragraph, Plot, Table
from calibration.entry.drafts import kept_fields, new_draft, to_draft
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.procedures.dp_system import calculator
from calibration.registry import get_procedure
from tests.calibration.editing import edited
from tests.calibration.procedures.dp_system.cases import (
    GAS,
    ITEMIZED_EXAMPLE,
    SATURATED,
    STEAM,
    WHOLE_EXAMPLE,
)


def of_kind(blocks, kind):
    return [block for block in blocks if isinstance(block, kind)]


def certificate(record, changes=None):
    return certificate_blocks(calibration.calculate(edited(record, changes or {})))


def words(blocks):
    return " ".join(block.text.en for block in of_kind(blocks, Paragraph))


def next_years_draft(record, changes=None):
    procedure = get_procedure(record["procedure"])
    draft = to_draft(procedure.outline, edited(record, changes or {}))
    return procedure, new_draft(procedure, kept_fields(procedure, draft))


@pytest.mark.parametrize("record", [ITEMIZED_EXAMPLE, WHOLE_EXAMPLE, SATURATED, GAS])
def test_the_original_record_holds_every_reading_as_typed(record):
    blocks = original_record_blocks(calibration.calculate(record))
    cells = [cell for table in of_kind(blocks, Table) for row in table.rows for cell in row.cells]
    cells += [item.value for facts in of_kind(blocks, Facts) for item in facts.items]
    printed = {word.rstrip(",") for cell in cells if isinstance(cell, str) for word in cell.split()}
    for path, value in leaves(record):
        if any(part in path for part in ("readings", "points", "geometry", "edge_radii")):
            assert digits_of(value) in printed, path
    assert all(
        len(row.cells) == len(table.columns) <= 12
        for table in of_kind(blocks, Table)
        for row in table.rows
    )


def test_the_certificate_states_the_headline_and_its_chain():
    blocks = certificate(STEAM)
    (headline,) = (
        row for table in of_kind(blocks, Table) for row in table.rows if row.statement == "usual"
    )
    (chain,) = (x for x in of_kind(blocks, Table) if x.title.en.startswith("From each"))
    assert headline.cells[-1] == "0.65"
    leads_to = {row.cells[1].en: row.cells[0].en for row in chain.rows}
    assert leads_to["Differential pressure Δp"].startswith("Δp transmitter, u = 0.017 kPa")
    assert leads_to["Pressure p"].startswith("Pressure transmitter")
    assert leads_to["Temperature t"].startswith("Temperature")


def test_the_plot_shows_the_limit_and_the_cause():
    blocks = certificate(STEAM, {"uncertainty_limit_percent": 1})
    series = {each.label.en: each for each in of_kind(blocks, Plot)[0].series}
    assert series["Client's limit"].y == [1, 1]
    assert series["System uncertainty"].y[-1] == pytest.approx(0.6105323, rel=1e-5)
    assert {"Δp channel", "Discharge coefficient"} <= set(series)
    assert "Largest component: Δp channel" in words(blocks)


def test_the_certificate_claims_a_sound_installation_only_when_it_was_checked():
    assert "meets clause 6.3" in words(certificate(WHOLE_EXAMPLE))
    assert "not fully recorded" in words(certificate(GAS))
    assert "departs from" in words(certificate(WHOLE_EXAMPLE, {"primary.downstream_length_mm": 10}))


def test_a_regression_is_printed_with_its_points():
    points = [
        {"reynolds_number": re, "discharge_coefficient": c}
        for re, c in ((2e5, 0.607), (6e5, 0.606), (2e6, 0.604))
    ]
    record = edited(
        STEAM, {"primary.certified": {"points": points, "accuracy": {"mpe_percent": 0.2}}}
    )
    tables = of_kind(original_record_blocks(calibration.calculate(record)), Table)
    (table,) = (each for each in tables if each.title.en == "Coefficient calibration")
    assert [row.cells[1] for row in table.rows] == ["0.607", "0.606", "0.604"]


def test_next_years_job_keeps_the_system_and_no_reading():
    for record in (ITEMIZED_EXAMPLE, WHOLE_EXAMPLE):
        paths = {path for path, _ in leaves(next_years_draft(record)[1])}
        assert {
            "primary.bore_mm",
            "dp.transmitter.serial",
            "design.max_flow",
            "fluid.kind",
        } <= paths
        assert not [
            x
            for x in paths
            if any(word in x for word in ("readings", "points", "geometry", "edge", "checks"))
        ]


def calculated(changes):
    start = {}
    for path, node in outline(calculator.Conditions).walk():
        if node.declared.start is not None:
            set_at(start, path, node.declared.start)
    blocks, found = calculator.solve(edited(start, changes))
    return {item.label.en: item.value for item in blocks[0].items}, found


def test_the_calculator_starts_clean_and_solves_both_ways():
    forward, found = calculated({})
    assert found == []
    back, _ = calculated({"dp_kpa": None, "flow": forward["Flow"].split()[0]})
    assert float(back["Differential pressure"].split()[0]) == pytest.approx(25, rel=1e-5)


def test_the_calculator_gives_the_reference_records_point():
    system = {name: STEAM[name] for name in ("primary", "atmospheric_pressure_mpa")}
    classes = {
        "dp.transmitter_class": 0.075,
        "pressure.transmitter_class": 0.075,
        "pressure.range": [0, 1.6],
    }
    figures, _ = calculated(
        {
            **system,
            **classes,
            "gauge": True,
            "pressure_mpa": 1,
            "temperature_c": 250,
            "dp_kpa": 9.3625,
        }
    )
    assert (figures["Flow"], figures["U of the flow (k = 2)"]) == ("7.90022 t/h", "0.79 %")


@pytest.mark.parametrize(
    ("changes", "path"),
    [
        ({"flow": "5"}, "dp_kpa"),
        ({"dp_kpa": "0"}, "dp_kpa"),
        ({"dp_kpa": None, "flow": "900"}, "flow"),
        ({"pressure": None}, "pressure.range"),
        ({"fluid.kind": "water"}, "temperature_c"),
    ],
)
def test_the_calculator_names_the_field_at_fault(changes, path):
    with pytest.raises(calibration.RecordError) as raised:
        calculated(changes)
    assert [each.path for each in raised.value.findings] == [path]

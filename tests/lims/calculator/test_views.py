import pytest


@pytest.fixture
def calculate(as_user):
    client = as_user("assessor")
    start = client.get("/calculator/").context["setup"]["values"]
    return lambda changes: client.get("/calculator/result/", start | changes).json()


def test_the_starting_values_give_a_result_with_its_budget(calculate):
    answer = calculate({})
    assert "t/h" in answer["result"]
    assert "Discharge coefficient" in answer["budget"]


def test_a_flow_gives_the_differential_pressure(calculate):
    assert "5.00000 t/h" in calculate({"dp_kpa": "", "flow": "5"})["result"]


def test_a_likely_slip_is_a_doubt_at_its_field(calculate):
    def doubted(changes):
        return [each["path"] for each in calculate(changes)["findings"] if each["kind"] == "doubt"]

    assert doubted({}) == []
    assert doubted({"primary.pipe_expansion_per_c": "1.24e-4"}) == ["primary.pipe_expansion_per_c"]


def test_a_fault_is_reported_at_the_row_where_it_was_typed(calculate):
    answer = calculate({"primary.edge_radii_mm.2": "<b>"})
    assert [each["path"] for each in answer["findings"]] == ["primary.edge_radii_mm.2"]
    assert answer["budget"] == ""


@pytest.mark.parametrize(
    "path", ["primary", "dp.range.*", "dp..class", "primary.edge_radii_mm.99999999999", "next"]
)
def test_a_parameter_that_names_no_field_is_ignored(calculate, path):
    assert calculate({path: "1"}) == calculate({})

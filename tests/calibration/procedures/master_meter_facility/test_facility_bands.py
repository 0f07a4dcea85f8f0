import itertools
import math
import random

import pytest

from calibration import Options, calculate
from calibration.core.report import Table
from calibration.layout import certificate_blocks
from calibration.procedures.master_meter_facility import sets
from calibration.procedures.master_meter_facility.sets import Carrier
from tests.calibration.agreement import assert_agrees, findings, load_record
from tests.calibration.editing import edited

LONE = load_record("facility-lone-meter")


def printed_bands(record, options=None):
    blocks = certificate_blocks(calculate(record, options))
    (table,) = (b for b in blocks if isinstance(b, Table) and b.title.en == "Uncertainty by flow")
    return [row.cells for row in table.rows]


def listing(*members):
    return edited(LONE, {"meter_sets": [{"serials": list(each)} for each in members]})


def facility_of(ranges):
    """Meter k has s = (k + 1)/100 % at each of its points."""
    meters = [
        {
            "serial": f"N{k}",
            "use": "fixed-points",
            "output": "k-factor",
            "points": [
                {"flow_m3h": flow, "k_factors_per_m3": [9999 - k, 10000, 10001 + k]}
                for flow in flows
            ],
        }
        for k, flows in enumerate(ranges)
    ]
    return edited(LONE, {"master_meters": meters, "facility": {}})


def test_a_small_meter_that_runs_alone_fails_the_facility():
    assert_agrees("facility-lone-meter")
    verdict = calculate(LONE).result["verdict"]
    assert (verdict["passed"], verdict["accuracy"]["expanded_percent"]) == (False, "0.31")
    # 2·√(0.0258² + 0.0036² + 0.0033² + 0.02² + 0.025²) = 0.0829
    assert printed_bands(LONE) == [
        ["10 ~ 20", "M1", "0.15", "0.31"],
        ["20 ~ 200", "M2", "0.026", "0.083"],
    ]


def test_only_the_claimed_flows_count():
    assert calculate(edited(LONE, {"facility.q_min_m3h": 20})).result["verdict"]["passed"]
    assert not calculate(edited(LONE, {"facility.q_min_m3h": 19.9})).result["verdict"]["passed"]
    whole = printed_bands(edited(LONE, {"facility": {}}))
    assert whole[2][:3] == ["200 ~ 240", "M1 + M2", "0.034"]


def test_a_band_takes_the_rounding_and_the_cmc_of_the_laboratory():
    scope = [{"low": 1, "high": 300, "unit": "m³/h", "cmc_percent": 0.1}]
    bands = printed_bands(LONE, Options(rounding="up", scope=scope))
    assert [band[3] for band in bands] == ["0.32", "0.10"]


def test_only_the_listed_sets_count():
    bands = printed_bands(listing(["M1"], ["M2", "M1"]))
    assert [band[:2] for band in bands] == [["10 ~ 30", "M1"], ["30 ~ 200", "M1 + M2"]]
    without_the_small = findings(listing(["M2"]))
    assert {("range-gap", "facility"), ("meter-in-no-set", "master_meters.0.serial")} < (
        without_the_small
    )
    assert findings(listing(["M1", "M3"])) == {("unknown-meter", "meter_sets.0.serials.1")}
    assert findings(listing(["M1", "M1"])) == {("repeated-meter", "meter_sets.0.serials.1")}


def test_a_gap_is_printed_and_is_a_deviation_where_it_is_claimed():
    record = facility_of([[5, 10], [100, 190]])
    assert ("range-gap", "facility") in findings(record, "note")
    assert printed_bands(record)[1][::3] == ["10 ~ 100", "—"]
    record["facility"] = {"q_min_m3h": 10, "q_max_m3h": 200}
    assert ("range-gap", "facility") in findings(record, "deviation")
    record["facility"] = {"q_min_m3h": 20, "q_max_m3h": 90}
    assert ("range-gap", "facility") in findings(record, "deviation")


def test_sums_that_meet_in_decimal_leave_no_gap():
    record = facility_of([[0.1, 0.3], [0.6, 0.7], [0.8, 5]])
    record["meter_sets"] = [{"serials": ["N0", "N1"]}, {"serials": ["N2"]}]
    record["master_meters"][0]["points"][1]["flow_m3h"] = 0.1
    assert ("range-gap", "facility") not in findings(record)


def by_trying_all(meters, flow):
    carrying = [
        math.hypot(*(m.flow * m.percent for m in chosen)) / sum(m.flow for m in chosen)
        for size in range(1, len(meters) + 1)
        for chosen in itertools.combinations(meters, size)
        if sum(m.low for m in chosen) <= flow <= sum(m.high for m in chosen)
    ]
    return min(carrying, default=None)


def random_meters(generator, count):
    lows = [generator.randint(1, 25) for _ in range(count)]
    highs = [low + generator.choice([0, 1, 4, 15]) for low in lows]
    return [
        Carrier(low, high, generator.uniform(low, high), generator.uniform(0.01, 0.2))
        for low, high in zip(lows, highs, strict=True)
    ]


def in_bands(meters, flows):
    bands = sets.bands_between(meters, sets.candidate_sets(meters), flows[0], flows[-1])
    for flow in flows:
        holding = [band.percent for band in bands if band.meters and band.low <= flow <= band.high]
        yield min(holding, default=None)


def test_the_bands_agree_with_trying_every_set_at_every_flow():
    generator = random.Random(643)
    for _ in range(40):
        meters = random_meters(generator, generator.randint(1, 5))
        flows = [half / 2 for half in range(1, 2 * sum(each.high for each in meters) + 3)]
        expected = [by_trying_all(meters, flow) for flow in flows]
        assert list(in_bands(meters, flows)) == pytest.approx(expected)


def test_past_the_limit_the_same_flows_are_carried_and_no_u_is_understated(monkeypatch):
    meters, flows = random_meters(random.Random(5), 11), list(range(1, 220))
    in_full = list(in_bands(meters, flows))
    monkeypatch.setattr(sets, "_MOST_SETS", 512)
    for exact, bound in zip(in_full, in_bands(meters, flows), strict=True):
        assert bound is None if exact is None else bound >= exact * (1 - 1e-12)


def test_forty_meters_calculate_and_print_a_short_table():
    record = facility_of([[50 - k, 300 - k] for k in range(40)])
    result = calculate(record).result
    assert result["worst_band"]["meters"] == ["N39"]
    assert result["worst_band"]["master_meters_percent"] == pytest.approx(0.4)
    assert len(printed_bands(record)) <= 30
    assert ("sets-not-exhausted", "meter_sets") in findings(record, "note")


def test_a_bank_of_nozzles_too_large_to_search_takes_its_worst_meter():
    record = facility_of([[2**k / 100] for k in range(18)])
    assert ("too-many-sets", "meter_sets") in findings(record, "deviation")
    assert calculate(record).result["worst_band"]["master_meters_percent"] == pytest.approx(0.18)

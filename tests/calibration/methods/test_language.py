"""What a metrologist can write, and what is said of each mistake."""

import random
import re
from contextlib import suppress
from math import sqrt

import pytest
import seuif97

from calibration import RecordError
from calibration.layout import certificate_blocks, original_record_blocks
from calibration.methods import (
    PROPOSED_POINTS,
    MethodError,
    decode_method,
    obstacles_to_approval,
    places,
    procedure_of,
    tables_of,
    with_table,
)
from calibration.methods.functions import NAMES
from calibration.methods.vocabulary import CHINESE
from calibration.registry import STARTERS, starter_text
from tests.calibration.methods.writing import MANUAL, THERMOMETER, changed, with_formulas, worked


def test_the_manuals_example_can_be_approved_and_gives_the_budget_worked_by_hand():
    assert obstacles_to_approval(THERMOMETER) == []
    calculation = worked()
    point = calculation.result["points"][0]
    combined = sqrt(0.02**2 + 0.02**2 / 3 + 0.01**2 / 12 + 0.01**2 / 3)
    assert (point["E"], point["expanded_uncertainty"]) == pytest.approx((0.12, 2 * combined))
    assert calculation.findings == []
    assert calculation.procedure.propose({}) == {
        "points.0.nominal_c": "0",
        "points.1.nominal_c": "50",
    }


def test_the_manual_names_every_word_and_function():
    assert [en for en, zh in CHINESE.items() if f"`{en}` {zh}" not in MANUAL] == []
    assert [each for each in NAMES if f"`{each}" not in MANUAL] == []
    assert len(set(CHINESE.values())) == len(CHINESE)


@pytest.mark.parametrize("encoding", ["gb18030", "utf-8-sig", "utf-16"])
def test_a_file_in_chinese_words_and_punctuation_reads_the_same(encoding):
    text = re.sub(
        r"(?m)^(\[| *)([a-z -]+)(?=[:\]])",
        lambda found: found[1] + CHINESE.get(found[2], found[2]),
        THERMOMETER,
    )
    text = text.replace("mean(e)", "平均(e)").replace("<=", "≤").replace("    ", "\u3000")
    text = text.translate(str.maketrans(":[]()|,=~", "：【】（）｜，＝～")).replace("°C", "℃")
    assert "【不确定度】" in text
    text = decode_method(text.replace("\n", "\r\n").encode(encoding))
    assert obstacles_to_approval(text) == []
    assert worked(text).result["points"][1]["printed"] == worked().result["points"][1]["printed"]


@pytest.mark.parametrize(
    ("unit", "formula", "value"),
    [
        ("L", "2 m³/h * 90 s", 50),
        ("", "-2^2 + 2^3^2 / 4 / 2", 60),
        ("cm²", "pi * (20 mm)² / 4", 3.14159265),
        ("kPa", "1000 kg/m3 × 9.80665 m/s² × 1 m", 9.80665),
        ("mmH2O", "9.80665 kPa", 1000),
        ("kJ", "2 kWh", 7200),
        ("%", "51e-6 [1/K] * 10 °C", 0.051),
        ("K", "kelvin(20 °C)", 293.15),
        ("°C", "0.15 °C + 0.002 * abs(min(-nominal_c))", 0.25),
        ("mm", "sqrt(rss(3 mm², 4 mm²) * 5 mm²) / 1 mm", 5),
        ("L", "round(0.35 L, 0.1 L) + round(250 mL, 0.1 L)", 0.6),
        ("", "if(0.1 + 0.2 <= 0.3 and not 1 > 2, 1, 0)", 1),
        ("°C", "either(MPE, 20 °C)", 20),
        ("", "sum(count(e > 0))", 3),
        ("°C", "largest(E - 0.1 °C)", -0.18),
        ("°C", "first(range_stdev(e))", 0.02 / 1.69),
        ("°C", "last(nth(t_s, 2))", 50.04),
        ("kg/m³", "air_density(20 °C, 1000 hPa, 50 %)", 1.183557),
        ("kg/m³", "air_density(25 °C, 60 kPa, 50 %)", 0.694212),
        ("", "buoyancy(998.2 kg/m³, 1.2 kg/m³)", 0.99985 / (1 - 1.2 / 998.2)),
        ("kg/m³", "water_density(80 °C, 1 MPa)", seuif97.pt(1, 80, 2)),
        ("kg/m³", "steam_density(250 °C, 1 MPa)", seuif97.pt(1, 250, 2)),
        ("kg/m³", "saturated_steam_density(10 bar)", seuif97.px(1, 1, 2)),
        ("K", "kelvin(saturation_temperature(1 MPa))", 453.035632),
    ],
)
def test_a_formula_gives_its_value_in_its_unit(unit, formula, value):
    result = worked(with_formulas(f"x [{unit}] = {formula}", "  label: x")).result
    assert result["x"] == pytest.approx(value, rel=1e-6)


def test_a_thin_gas_follows_the_gas_law():
    lines = ['x [kg/m³] = gas_density("nitrogen", 20 °C, 10 kPa)', "  label: x"]
    ideal = 10 * 28.0134 / (8.314462 * 293.15)
    assert worked(with_formulas(*lines)).result["x"] == pytest.approx(ideal, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("t - t_s", "t - ts", "Did you mean “t_s”"),
        ("t - t_s", "t - t_s + 0.1", "dimensions differ"),
        ("t - t_s", "(t - t_s", "ends too soon"),
        ("t - t_s", "t t_s", "sign such as * missing"),
        ("t - t_s", "t * t_s / t", "kelvin(t)"),
        ("t - t_s", "kelvin(t)", "°C and K"),
        ("t - t_s", "t - t_s + 1e999 K", "out of range"),
        ("t - t_s", "t * 10⁵", "x^5"),
        ("t - t_s", '__import__("os")', "unknown"),
        ("t - t_s", "t.real", "cannot be read"),
        ("t - t_s", "-" * 900 + "t", "nest at most"),
        ("t - t_s", "t + " * 300 + "t", "at most 1000 characters"),
        ("t - t_s", "mean(d)", "only one value"),
        ("t - t_s", "kelvin(t) - t_s", "°C and K"),
        ("t - t_s", "d * (t / 293.15 K)", "°C and K"),
        ("t - t_s", "d * (kelvin(t) / 20 °C)", "°C and K"),
        ("t - t_s", "max(t, kelvin(t_s))", "°C and K"),
        ("t - t_s", "ambient_humidity * d / 100", "Leave out the / 100"),
        ("abs(t_s - nominal_c) <= 0.5 °C", "t_s <= 373 K", "°C and K"),
        ("e [°C] =", "x [%] = mean(t * 100 / (1 °C) - 100)\ne [°C] =", "factor 100"),
        ("e [°C] =", "e [mS] =", "dimensions differ"),
        ("e [°C] =", "e =", "Give its unit"),
        ("e [°C] =", "e [furlong] =", "no unit that is known"),
        ("e [°C] =", "e [9**9**9] =", "no unit that is known"),
        ("e [°C] =", "x [%] = 2\ne [°C] =", "200 %"),
        ("e [°C] =", "x [%] = 100 * d / (1 K)\ne [°C] =", "factor 100"),
        ("abs(t_s - nominal_c) <= 0.5 °C", "ambient_humidity <= 80", "200 %"),
        ("abs(t_s - nominal_c) <= 0.5 °C", "t_s - nominal_c", "needs a condition"),
        ("key: thermometer", "key: averaging-pitot", "built-in"),
        ("interval: 12", "interval: 0", "whole number"),
        ("    optional: yes", "    optinal: yes", "Did you mean “optional”"),
        ("    allowed: > 0", "    default: none", "not a plain number"),
        ("mpe_c [°C]", "model_dump [°C]", "cannot name a field"),
        ("half-width: 0.02 °C", "half-width: 0.02 kPa", "dimensions differ"),
        ("t: 分辨力", "nominal_c: 分辨力", "count for nothing"),
        ("repeatability: stdev(e)", "repeatability: mean(e)", "A repeatability is"),
        ("    limit: MPE", "    limit: e", "value for each run"),
        ("    | 50        | 50.03 | 49.95 |", "    | 50 | 50.03 |", "2 cells"),
        ("[checks]", "[cheks]", "Did you mean “checks”"),
    ],
    ids=lambda value: value[:25],
)
def test_a_mistake_names_its_line_and_cause(old, new, cause):
    with pytest.raises(MethodError) as error:
        procedure_of(changed(old, new))
    first = error.value.mistakes[0]
    assert cause in first.cause.en
    assert first.line == THERMOMETER[: THERMOMETER.index(old)].count("\n") + 1
    assert re.search("[一-鿿]", first.cause.zh)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("= mean(e)", "= max(e)", "cannot be carried through max"),
        ("nominal_c, E, U(E)", "nominal_c, E", "both E and U(E)"),
        ("runs: 3", "kind: verification", "go together"),
        ("    | 0.120  |", "    | 0.121  |", "expected to be 0.121, and comes out as 0.12"),
        ("| U(E)  |", "| k(E)  |", "No example expects a value of U(E)"),
        ("resolution_c: 0.01\n", "", "This is required"),
        ("[method]", "[method]" + "\n" * 3000, "at most 3000 lines"),
    ],
    ids=lambda value: value[:25],
)
def test_a_method_that_would_mislead_cannot_be_approved(old, new, cause):
    assert any(cause in each.cause.en for each in obstacles_to_approval(changed(old, new)))


def test_all_mistakes_are_reported_at_once_and_none_for_what_only_follows():
    text = changed("t - t_s", "t - x", changed("interval: 12", "interval: y"))
    assert len(obstacles_to_approval(text)) == 2


def test_a_chain_of_formulas_is_limited_and_doubling_ones_cost_nothing():
    def chain(length):
        links = (f"x{n + 1} [K] = (x{n} + x{n}) / 2" for n in range(length))
        text = changed("e [°C] = t - t_s", "\n".join(["x0 [K] = t - t_s", *links, "e [K] = END"]))
        return text.replace("END", f"x{length}").replace("E [°C]", "E [K]")

    assert obstacles_to_approval(chain(28)) == []
    assert "nest at most" in obstacles_to_approval(chain(40))[0].cause.en


def test_work_is_limited(monkeypatch):
    monkeypatch.setattr(places, "MOST_STEPS", 30)
    with pytest.raises(RecordError, match="too much work"):
        worked()


@pytest.mark.parametrize("formula", ["1 K / (d - d)", "(-8)^0.5", "9^9^9^9", "ln(0)"])
def test_arithmetic_that_fails_names_its_formula(formula):
    with pytest.raises(RecordError, match=r"“Odd” \(line \d+ of the method\)"):
        worked(with_formulas(f"x = {formula}", "  label: Odd"))


def test_a_check_shows_its_figures_and_its_words_stay_text():
    text = changed("The bath, at {t_s},", "{} 100%s } The bath, at {t_s},")
    text = changed("| Error of indication\n", "| Error {0.__class__} {x!r}\n", text)
    calculation = worked(text, {"points.1.nominal_c": "49"})
    (found,) = calculation.findings
    assert (found.severity, found.clause) == ("deviation", "6.2")
    assert found.path == "points.1.runs.0.reference_c"
    assert found.message.startswith("{} 100%s } The bath, at 50.03 °C,")
    assert certificate_blocks(calculation)[0].columns[1].label.en == "Error {0.__class__} {x!r}"
    assert original_record_blocks(calculation)


def test_a_blank_never_drops_a_component_or_a_check_in_silence():
    for component in ("half-width: MPE", "half-width: 0.02 °C\n    when: MPE < 1 °C"):
        with pytest.raises(RecordError, match=r"meter\.mpe_c: The uncertainty from"):
            worked(changed("half-width: 0.02 °C", component))
    (found,) = worked(changed("clause: 6.2", "when: MPE < 1 °C")).findings
    assert (found.code, found.path) == ("not-recorded", "meter.mpe_c")


@pytest.mark.parametrize(
    ("written", "standard"),
    [
        ("half-width: 0.06 K\n    distribution: triangular", 0.06 / sqrt(6)),
        ("expanded: 60 mK\n    k: 3", 0.02),
        ("u: 0.1 %\n    relative: yes", 0.05003),
    ],
)
def test_each_form_of_component(written, standard):
    point = worked(changed("half-width: 0.02 °C", written)).result["points"][1]
    assert point["budget"]["lines"][1]["contribution"] == pytest.approx(standard)


def test_a_kink_at_the_readings_does_not_hide_a_component():
    text = changed("t - t_s", "abs(t - t_s)")
    same = {
        f"points.0.runs.{n}.{key}": "0" for n in range(3) for key in ("reading_c", "reference_c")
    }
    lines = worked(text, same).result["points"][0]["budget"]["lines"]
    assert abs(lines[0]["sensitivity"]) == pytest.approx(1)


def test_a_table_is_rewritten_and_all_else_stays():
    row = "    | 2              | >= Q1, < Q2  |          | 5 %     |"
    text = changed(row, f"    # Class 2\n{row}  # lower", starter_text("water-meter"))
    text = text.replace("\n", "\r\n")
    limits, months, points = tables_of(text)
    assert (limits.name, months.name, points.name) == ("MPE_new", "months", PROPOSED_POINTS)
    assert with_table(text, limits.name, limits.rows) == text
    rows = [list(each) for each in limits.rows]
    rows[3][3] = "4 %"
    assert with_table(text, limits.name, rows) == text.replace("| 5 %     |", "| 4 %     |")
    for rows in (limits.rows[::-1], limits.rows[4:], [*limits.rows, ["3", "", "", "9 %"]]):
        rewritten = with_table(text, limits.name, rows)
        assert tables_of(rewritten)[0].rows == rows
        assert re.findall("#.*", rewritten) == re.findall("#.*", text)
    more = with_table(text, PROPOSED_POINTS, [["Q4"], *points.rows])
    draft = {"meter": {"q3_m3h": "2.5", "ratio": "100"}}
    assert list(procedure_of(more).propose(draft).values()) == ["3.125", "2.5", "0.04", "0.025"]
    with pytest.raises(MethodError, match="one cell for each column"):
        with_table(text, PROPOSED_POINTS, [["Q4 |\n[run]"]])


def mutated(chance, text):
    lines = text.split("\n")
    for _ in range(chance.choice([1, 1, 2])):
        at = chance.randrange(len(lines))
        words = re.findall(r"\w+|\W", lines[at]) or [""]
        others = [*re.findall(r"\w+", text), *'()[]|:=~,^*/-{}"\\\0²%' * 20, *NAMES * 5, "", "0"]
        words[chance.randrange(len(words))] = chance.choice(others)
        lines[at] = chance.choice(["".join(words)] * 4 + ["", chance.choice(lines)])
    return "\n".join(lines)


def survives(text):
    for mistake in obstacles_to_approval(text):
        assert 1 <= mistake.line <= text.count("\n") + 1
    with suppress(MethodError):
        tables_of(text)
    try:
        calculation = worked(text)
        if calculation.procedure.propose:
            calculation.procedure.propose(calculation.procedure.example())
    except RecordError:
        return False
    return bool(certificate_blocks(calculation) and original_record_blocks(calculation))


def test_a_mangled_file_gives_mistakes_or_a_method_and_never_a_crash():
    chance, texts = random.Random(17), [THERMOMETER] * 20 + list(map(starter_text, STARTERS))
    outcomes = {survives(mutated(chance, chance.choice(texts))) for _ in range(150)}
    assert outcomes == {True, False}

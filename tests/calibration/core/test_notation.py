import pytest
from pydantic import TypeAdapter

from calibration.core.findings import Finding
from calibration.core.notation import set_figures
from calibration.core.text import Text, as_typed, formula, join
from certificates.notation import as_html


def shown(text):
    """*Italic*, _{subscript} and ^{superscript}."""
    html = str(as_html(text.runs(text.en)))
    for tag, mark in {"<var>": "*", "</var>": "*", "<sub>": "_{", "<sup>": "^{"}.items():
        html = html.replace(tag, mark)
    return html.replace("</sub>", "}").replace("</sup>", "}")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("0.2q_max <", "0.2*q*_{max} &lt;"),
        ("雷诺数Re_D，Δp_max", "雷诺数*Re*_{*D*}，Δ*p*_{max}"),
        ("Urel = 0.05 % (k = 2)", "*U*_{rel} = 0.05 % (*k* = 2)"),
        ("流量系数 α", "流量系数 *α*"),
        ("w = q_M/Σq_M", "*w* = *q*_{M}/Σ*q*_{M}"),
        ("from -5 °C to 1.71e-05", "from −5 °C to 1.71×10⁻⁵"),
        ("Temperature t, at 6 t/h", "Temperature *t*, at 6 t/h"),
        ("C = 0.6 + 2·(10⁶/Re_D)^0.75", "*C* = 0.6 + 2·(10⁶/*Re*_{*D*})^{0.75}"),
    ],
)
def test_quantities_are_italic_and_units_upright(words, expected):
    assert shown(Text(words, words)) == expected


@pytest.mark.parametrize(
    "words",
    [
        "dp_kpa, a_long_name",
        "GB/T 2624-2006, table D.1, appendix C",
        "20 °C, 5 μm, 100 Ω, 3 m³/d, π tape",
        "Type E, class C, C 级, n-Butane",
        "The heading “U q_max -1” is unknown",
    ],
)
def test_what_only_looks_like_a_symbol_is_left(words):
    assert shown(Text(words, words)) == words


def test_a_formula_sets_every_letter_and_each_declared_symbol_but_no_unit():
    assert shown(formula("V·(293.15 K/T_s)")) == "*V*·(293.15 K/*T*_{s})"
    assert shown(formula("h_rising·9.81 m/s²")) == "*h*_{rising}·9.81 m/s²"
    assert shown(formula("rho_w·Vn/m", ["rho_w", "Vn"])) == "*rho*_{w}·*Vn*/*m*"


@pytest.mark.parametrize("typed", ["U q_max", "α-1", "12e3", "A -1", "x^2"])
def test_a_users_text_stays_as_typed_inside_a_label_and_through_storage(typed):
    stored = TypeAdapter(Text)
    made = join([Text("{a}: k", "{a}: k").format(a=typed), as_typed(Text(typed, typed))])
    assert shown(stored.validate_json(stored.dump_json(made))) == f"{typed}: *k*, {typed}"


def test_a_finding_remembers_what_a_user_wrote():
    text = Text("U of line {line}", "管线 {line} 的 U").format(line="D")
    stored = Finding.of("note", "code", "", "", text).as_json()
    assert shown(Finding(**stored).text) == shown(Text(**text.as_json())) == "*U* of line D"


def test_a_plain_label_is_stored_as_the_first_release_stored_it():
    label = Text("At {flow} {unit}", "{flow} {unit}").format(flow="-4.0", unit="t/h")
    assert TypeAdapter(Text).dump_python(label) == {"en": "At -4.0 t/h", "zh": "-4.0 t/h"}


def test_a_figure_gets_signs_and_powers_and_a_date_keeps_its_hyphens():
    assert set_figures("(-30 ~ -1E+3) t/h") == "(−30 ~ −1×10³) t/h"
    assert set_figures("2026-03-05") == "2026-03-05"

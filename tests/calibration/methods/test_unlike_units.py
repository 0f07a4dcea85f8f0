"""Errors in another unit than their points: a balance in mg, a transmitter in mA and % of span."""

import pytest

from calibration import Options, RecordError
from calibration.core.statements import statements
from calibration.core.text import Text
from calibration.layout import certificate_blocks
from calibration.methods import decode_method, obstacles_to_approval
from tests.calibration.methods.writing import changed, worked

# u = √(0.15² + 0.1²/12 + 0.1²/3) = 0.1633 mg.
BALANCE = """[method]
key: balance
name: 天平 | Balance
code: LAB-M
edition: 1
interval: 12
[standards]
weights [mg]: Weights
[point]
nominal [g]: Load
[run]
shown [g]: Reading
[formulas]
m [g] = nominal
e [mg] = shown - m
E [mg] = mean(e)
    label: 误差 | Error
Er [%] = E / m
    label: Relative error
    when: nominal > 0
[results]
Er: error
    limit: 0.001 %
E: error
    limit: 0.5 mg
[uncertainty]
m: Weights
    accuracy: weights
shown: Resolution
    resolution: 0.1 mg
E: Repeatability
    repeatability: stdev(e)
[certificate]
table: Results
    columns: nominal, Er, E, U(Er), U(E)
[example]
source: By hand
weights: expanded 0.3, k 2
readings:
    | nominal | shown    |
    | 200     | 200.0004 |
    |         | 200.0005 |
    |         | 200.0006 |
    | 0       | 0.0000   |
    |         | 0.0000   |
expected:
    | E    | U(E) | Er      | U(Er)   |
    | 0.50 | 0.33 | 0.00025 | 0.00016 |
    | 0.00 | 0.31 |         |         |
"""
# 16 mA / 1000 kPa × 0.1 kPa = 0.0016 mA, and U = 2 √(0.0016² + 0.0012²) = 0.0040 mA.
TRANSMITTER = """[method]
key: transmitter
name: Transmitter
code: LAB-P
edition: 1
interval: 12
[meter]
span [kPa]: Span
[conditions]
t [°C]: Temperature
[point]
nominal [kPa]: Pressure
[run]
p [kPa]: Reference
I [mA]: Output
[formulas]
drift [%] = 0.001 [%/K] * (t - 20 °C)
ratio = kelvin(t) / kelvin(20 °C)
E [mA] = mean(I - 4 mA - 16 mA * p / span)
    label: Error of output
F [%] = E / 16 mA
    label: Error of span
[results]
E: error
    sensitivity: 16 mA / span
F: error
    sensitivity: 1 / span
[uncertainty]
p: Reference
    u: 0.1 kPa
I: Ammeter
    u: 1.2 μA
[example]
source: By hand
span: 1000
t: 30
readings:
    | nominal | p   | I      |
    | 0       | 0   | 4.008  |
    | 500     | 500 | 12.016 |
expected:
    drift: 0.0100
    ratio: 1.03411
    | E      | U(E)   | F     | U(F)  |
    | 0.0080 | 0.0040 | 0.050 | 0.025 |
    | 0.0160 | 0.0040 | 0.100 | 0.025 |
"""
HOSE = Options(components=[{"label": Text("Hose", "软管"), "standard_uncertainty_percent": 0.1}])


def scope(unit, percent, absolute):
    line = {"low": 0, "high": 1000, "unit": unit, "cmc_percent": percent, "cmc_absolute": absolute}
    return Options(scope=[line])


def printed_u(text, options):
    stated = statements(worked(text, options=options).result)
    return [each.printed.expanded_uncertainty_percent for _, each in stated]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
@pytest.mark.parametrize("text", [BALANCE, TRANSMITTER], ids=["balance", "transmitter"])
def test_they_agree_with_the_hand_as_notepad_saves_them(text, encoding):
    saved = text.replace("\n", "\r\n").replace(": ", "：").replace("(", "（").replace(")", "）")
    assert obstacles_to_approval(decode_method(saved.encode(encoding))) == []


def test_a_cmc_is_of_the_point_and_never_of_the_error():
    # 0.0002 % of 200 g and 0.0004 g are 0.4 mg each.
    assert printed_u(BALANCE, scope("g", 0.0002, 0.0004)) == ["0.00040", "0.80", "0.40"]
    # 0.5 kPa at zero, and 1 kPa at 500 kPa.
    assert printed_u(TRANSMITTER, scope("kPa", 0.1, 0.5)) == ["0.0080", "0.050", "0.016", "0.10"]


def test_so_is_a_component_of_the_laboratory():
    # 0.5 kPa is 0.008 mA: 2 √(0.002² + 0.008²).
    assert printed_u(TRANSMITTER, HOSE) == ["0.0040", "0.025", "0.016", "0.10"]


def test_without_a_sensitivity_neither_is_guessed():
    text = TRANSMITTER.replace("    sensitivity:", "# sensitivity:")
    stated = statements(worked(text, options=scope("kPa", 0.1, 0)).result)
    assert [each.scope.inside for _, each in stated] == [False] * 4
    with pytest.raises(RecordError, match="sensitivity"):
        worked(text, options=HOSE)


def test_a_hygrometers_cmc_is_in_points_of_humidity():
    text = changed("    plausible: -80 ~ 300\n", "").replace("[°C]", "[%RH]").replace(" °C", " %")
    assert printed_u(text, scope("%", 0, 1.0)) == ["1.0", "1.0"]


def test_two_results_keep_their_rows_their_names_and_their_units():
    results, *decisions = certificate_blocks(
        worked(BALANCE, options=Options(decision_rule="simple"))
    )
    assert [row.cells[2] for row in results.rows] == ["0.50", "0.00"]
    assert results.columns[-1].label.en == "Error: Expanded uncertainty U (k = 2)"
    assert [each.columns[1].unit for each in decisions] == ["%", "mg"]
    assert decisions[1].rows[0].cells[-1].en == "Pass"  # Exactly on its limit.
    twins = BALANCE.replace("label: Relative error", "label: 误差 | Error")
    assert "same label" in obstacles_to_approval(twins)[0].cause.en

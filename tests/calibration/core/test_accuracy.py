import math

import pytest

from calibration import RecordError
from calibration.core.accuracy import Accuracy
from calibration.core.text import Text
from calibration.core.validation import parse

ROOT_3 = math.sqrt(3)


@pytest.mark.parametrize(
    ("form", "standard", "distribution", "described"),
    [
        ({"expanded": "0.30", "k": "3"}, 0.1, "normal", "U = 0.30 kPa (k = 3)"),
        ({"expanded_percent": "0.2", "k": "2"}, 0.05, "normal", "Urel = 0.2 % (k = 2)"),
        ({"mpe": "0.02"}, 0.02 / ROOT_3, "rectangular", "MPE ±0.02 kPa"),
        ({"mpe_percent": "1.0"}, 0.5 / ROOT_3, "rectangular", "MPE ±1.0 %"),
        ({"class": "0.5", "span": "80"}, 0.4 / ROOT_3, "rectangular", "Class 0.5, span 80 kPa"),
    ],
)
def test_each_form_gives_its_standard_uncertainty(form, standard, distribution, described):
    accuracy = parse(Accuracy, form)
    component = accuracy.component(-50, Text("", ""))
    assert component.standard_uncertainty == pytest.approx(standard)
    assert component.distribution == distribution
    assert accuracy.describe("kPa").en == described


@pytest.mark.parametrize(
    "form",
    [{}, {"expanded": 1}, {"class": 1}, {"mpe": 1, "k": 2}, {"mpe": 1, "mpe_percent": 1}],
)
def test_an_incomplete_or_mixed_form_is_refused(form):
    with pytest.raises(RecordError, match="exactly one of"):
        parse(Accuracy, form)


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ({"mpe": -1}, "mpe"),
        ({"expanded": 1, "k": 0}, "k"),
        ({"mpe": 1, "range": [5, 1]}, "range"),
        ({"mpe": 1, "range": [5]}, "range"),
    ],
)
def test_an_impossible_figure_is_refused_by_name(form, field):
    with pytest.raises(RecordError, match=f"^{field}: "):
        parse(Accuracy, form)

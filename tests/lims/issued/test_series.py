import datetime
import random

import pytest
from django.urls import reverse

from lims.assessor.integrity import find_problems
from lims.core.models import Counter
from lims.issued.numbering import next_numbers, set_patterns, skip_numbers, take_number
from lims.jobs.models import State

pytestmark = pytest.mark.usefixtures("quick_documents")


def issued(lab, *subject):
    return lab.job(*subject, until=State.ISSUED).certificate_number


def test_each_kind_can_have_its_series_and_the_old_one_goes_on(lab, as_user):
    year, administrator = lab.today.year, lab.users["administrator"]
    assert issued(lab) == f"FL{year}-00001"
    patterns = {"verification": "检字〔{year}〕第###号", "failure-notice": "TZ{year}####"}
    assert as_user("administrator").post(reverse("issued:patterns"), patterns).status_code == 302
    assert issued(lab, "master-meter-facility") == f"检字〔{year}〕第001号"
    skip_numbers(administrator, f"TZ{year}0040", "Issued from Word")
    assert next_numbers() == f"FL{year}-00002, 检字〔{year}〕第002号, TZ{year}0041"
    set_patterns(administrator, {"calibration": "FL{year}-###"})
    assert issued(lab) == f"FL{year}-002"
    set_patterns(administrator, {})
    assert issued(lab) == f"FL{year}-00003"
    assert list(find_problems()) == []
    Counter.objects.filter(series__contains="检字").update(last=0)
    assert [f"检字〔{year}〕第001号" in each for each in find_problems()] == [True]


def test_no_change_of_pattern_repeats_a_number(lab):
    alike = ["A{year}###", "A20{yy}###", "a{year}###", "A{yy}#####", "A{year}0###", "A{year}####"]
    alike += ["A{year}###1", "A{year}{month}###", "A202####", "A{year}00###"]
    chance, taken = random.Random(18), []
    for _ in range(60):
        set_patterns(lab.users["administrator"], {"calibration": chance.choice(alike)})
        day = datetime.date(chance.choice([2020, 2026]), 1, 1)
        taken += [take_number("calibration", day).upper() for _ in range(4)]
    assert len(set(taken)) == len(taken)


@pytest.mark.parametrize("pattern", ["JZ", "#", "###-###", "{day}###", "a/###", "x" * 34 + "###"])
def test_a_bad_pattern_is_refused(as_user, pattern):
    page = as_user("administrator").post(reverse("issued:patterns"), {"calibration": pattern})
    assert "one run of three to six" in page.context["form"].errors["calibration"][0]

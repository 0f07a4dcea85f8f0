"""Registers as laboratories really keep them."""

import datetime
from pathlib import Path

import openpyxl
import pytest

from calibration.tables import read_sheets
from lims.clients.models import Client
from lims.imports.options import Options
from lims.imports.registers import PLANS, arriving
from lims.instruments.models import Instrument
from lims.merges.services import merge_entries
from lims.standards.models import Traceability
from tests.calibration.tables.samples import saved

FILES = Path(__file__).parents[2] / "data" / "registers"
pytestmark = pytest.mark.django_db


def planned(content, register="instruments", **columns):
    if isinstance(content, str):
        content = (FILES / content).read_bytes() if content.endswith(".csv") else content.encode()
    options = Options(columns=columns, procedure="averaging-pitot", adds_clients=True)
    return PLANS[register](read_sheets(content), options)


def carry_out(plan, actor):
    arriving.carry_out(plan, actor, "test ", advance=lambda percent: None, finish=lambda: None)


def rows(plan, model=Instrument):
    assert said(plan.register.errors) == ""
    return [item.values for item in plan.items.values() if isinstance(item.entry, model)]


def said(findings):
    return "\n".join(each.message for each in findings)


def meters(heading, *cells, above=""):
    lines = [f"甲,水表,S{index},{cell}" for index, cell in enumerate(cells)]
    return planned("\n".join([f"{above}委托单位,器具名称,出厂编号,{heading}", *lines]))


def test_a_placeholder_is_no_serial_number_until_a_person_chooses_one():
    errors = planned("register-no-serial.csv").register.errors
    assert [each.message[:5] for each in errors] == ["Row 2", "Row 3", "Row 4", "Row 5"]
    assert "'/' says that this is missing" in errors[0].message
    found = rows(planned("register-no-serial.csv", 管理编号="stand_in"))
    assert [each["serial"] for each in found] == ["G1", "G2", "G3", "G4"]


@pytest.mark.parametrize("word", ["—", "N/A", "无编号", "（无）", "不详", "none", "？", "----"])
def test_a_placeholder_is_a_blank_in_any_column(word):
    assert "missing" in said(planned(f"客户,名称,编号\n甲,水表,{word}").register.errors)
    (found,) = rows(meters("制造厂,ERP id,检定日期,周期", ",".join([word] * 4)))
    assert set(found) == {"name", "serial", "procedure"}


def test_rows_are_never_merged_unsaid():
    twice = "客户,名称,编号,管理编号\n甲,水表,0,G1\n甲,水表,0,G2"
    assert "Row 2 has this serial number too" in said(planned(twice).register.errors)
    plan = planned(twice, 管理编号="")
    assert len(rows(plan)) == 1
    assert "Row 3: This is the same entry as row 2" in said(plan.register.notes)


def test_a_ditto_is_the_cell_above():
    plan = planned("register-ditto.csv")
    assert [(each["name"], each["serial"]) for each in rows(plan)] == [
        ("涡街流量计", serial) for serial in ("T1", "T2", "T3")
    ]
    assert len(plan.items) == 4
    assert "above this ditto is empty" in said(meters("型号", "A", "", "同上").register.errors)


def test_the_dates_show_that_an_interval_is_in_years(lab):
    plan = planned("register-interval-in-years.csv")
    assert "Taken as years" in said(plan.register.notes)
    carry_out(plan, lab.users["reception"])
    assert Instrument.objects.get().due_on == datetime.date(2028, 3, 5)


def test_intervals_in_words_and_a_date_without_its_day():
    plan = planned("register-wording.csv")
    assert [each["interval_months"] for each in rows(plan)] == [12, 12, 6]
    assert rows(plan)[2]["earlier_calibration_on"] == datetime.date(2026, 3, 1)
    assert "has no day, and is taken as 2026-03-01" in said(plan.register.notes)
    found = rows(meters("校准日期", "2026.3", "2026-03", "202603", "Mar 2026"))
    assert {each["earlier_calibration_on"] for each in found} == {datetime.date(2026, 3, 1)}


def test_the_headings_that_registers_use():
    (found,) = rows(planned("register-headings.csv"))
    assert (found["manufacturer"], found["interval_months"]) == ("丁厂", 24)
    assert found["earlier_calibration_on"] == datetime.date(2026, 3, 5)


@pytest.mark.parametrize(
    ("heading", "cells", "months"),
    [
        (
            "周期",
            "两年 一年半 1.5年 十八个月 每年 1次/年 365天 90d",
            [24, 18, 18, 18, 12, 12, 12, 3],
        ),
        ("Interval", "2years 6mo annual", [24, 6, 12]),
        ("检定周期/年", "2 0.5 3个月", [24, 6, 3]),
        ("Interval in years", "2", [24]),
        ("校准周期（月）", "2", [2]),
        ("interval_months", "2", [2]),
        ("周期,周期单位", "2,年 90,天", [24, 3]),
        ("周期（天）", "730", [24]),
        ("周期", "6 12", [6, 12]),
        ("周期,检定日期,有效期至", "2,2026-03-05,2026-05-04 3,,", [2, 3]),
        ("检定日期,下次检定日期", "2026-03-05,2028-03-04", [24]),
    ],
)
def test_an_interval_has_the_unit_that_the_file_gives(heading, cells, months):
    assert [each["interval_months"] for each in rows(meters(heading, *cells.split()))] == months


def test_a_number_format_may_give_the_intervals_unit():
    book = openpyxl.Workbook()
    for row in (["客户", "名称", "编号", "周期"], ["甲", "水表", "S1", 2]):
        book.active.append(row)
    book.active["D2"].number_format = '0"年"'
    assert rows(planned(saved(book)))[0]["interval_months"] == 24


def test_a_title_may_give_the_intervals_unit():
    assert (
        rows(meters("周期", "2", above="2026年台账（周期单位：年）\n"))[0]["interval_months"] == 24
    )


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("2", "months or years"),
        ("6", "months or years"),
        ("12 2", "months or years"),
        ("45天", "whole number of months"),
        ("长期", "whole number of months"),
        ("30年", "less than or equal to 240"),
    ],
)
def test_a_doubtful_interval_is_asked_about(cells, cause):
    assert cause in said(
        meters("周期", *cells.split(), above="2026年台账 单位：日照厂\n").register.errors
    )


def test_a_due_date_that_disagrees_is_said():
    plan = meters("周期,检定日期,有效期至", "1年,2026-03-05,2028-03-04")
    assert rows(plan)[0]["interval_months"] == 12
    assert "This date is not kept" in said(plan.register.notes)


def accuracies(plan):
    return [each["accuracy"] for each in rows(plan, Traceability)]


def test_a_relative_u_stays_relative_in_a_range_of_percent():
    found = accuracies(planned("standards-relative-u.csv", "standards"))
    assert found == [{"expanded_percent": "2", "k": "2"}]


def test_a_class_is_of_the_rows_range():
    plan = planned("standards-class.csv", "standards")
    assert accuracies(plan) == [{"class": "0.05", "span": "10"}] * 2
    assert "class 0.05 of the range's span, 10 kPa" in said(plan.register.notes)


def standard(headings, cells, below=""):
    content = (
        f"名称;出厂编号;被测量;校准机构;证书编号;校准日期;有效期至;{headings}\n"
        f"表;1;其他;某院;C1;2026-03-05;2027-03-04;{cells}\n{below}"
    )
    return planned(content, "standards")


@pytest.mark.parametrize(
    ("headings", "cells", "accuracy"),
    [
        ("测量范围(kPa);最大允许误差(Pa)", "0~10;±5", {"mpe": "0.005"}),
        ("测量范围/kPa;最大允许误差/%", "0~10;0.5", {"mpe_percent": "0.5"}),
        ("测量范围/(m³/h);不确定度Urel/%(k=2)", "1~9;0.2", {"expanded_percent": "0.2", "k": "2"}),
        ("Range kPa;MPE (Pa)", "0 to 10;5", {"mpe": "0.005"}),
        ("范围;单位;扩展不确定度;k", "0—10;mm;0.02;2", {"expanded": "0.02", "k": "2"}),
        ("范围;等级;不确定度;最大允许误差", "0~9mm;1级;/;±0.2", {"mpe": "0.2"}),
        ("范围;单位;准确度", "0~9mm;台;±0.2", {"mpe": "0.2"}),
        ("范围;准确度等级", "(4~20)mA;0.02", {"class": "0.02", "span": "16"}),
        ("范围;准确度", "±5kPa;±0.1%F.S.", {"class": "0.1", "span": "10"}),
        ("范围;准确度", "0~10kPa;U=0.1%FS(k=2)", {"expanded": "0.01", "k": "2"}),
        ("范围;准确度", "10~95%RH;U=2%RH(k=2)", {"expanded": "2", "k": "2"}),
        ("范围;准确度", "10~95%RH;±2%读数", {"mpe_percent": "2"}),
        ("范围;相对不确定度(k=2)", "10~95%RH;2%", {"expanded_percent": "2", "k": "2"}),
        ("范围;不确定度/准确度等级/最大允许误差", "0~10kPa;±0.02", {"mpe": "0.02"}),
    ],
)
def test_a_unit_counts_wherever_it_stands(headings, cells, accuracy):
    assert accuracies(standard(headings, cells)) == [accuracy]


def test_a_footer_may_give_the_unit():
    (found,) = rows(standard("范围;准确度", "0~10;±0.02", "注：单位为 MPa"), Traceability)
    assert (found["unit"], found["accuracy"]) == ("MPa", {"mpe": "0.02"})


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("范围;最大允许误差(ppm)", "0~10kPa;±5"),
        ("范围;不确定度", "0~10kPa;0.02"),
        ("范围;准确度", "0~10kPa;0.02"),
        ("范围;准确度", "1~200m3/h;0.2级"),
        ("范围;准确度", "0~10kPa;Urel=0.02kPa(k=2)"),
    ],
)
def test_an_accuracy_that_is_unclear_is_not_guessed(headings, cells):
    assert "Write it as" in said(standard(headings, cells).register.errors)


def test_two_figures_of_accuracy_are_asked_about():
    plan = standard("范围;不确定度;最大允许误差", "0~9mm;U=0.1mm(k=2);±0.2")
    assert "states its accuracy twice" in said(plan.register.errors)


def test_a_file_that_names_merged_entries_finds_their_survivors(lab):
    kept, twin = lab.client("甲公司（北区）"), lab.client("甲司", external_id="K2")
    meter, double = (lab.instrument(client=kept, serial=each) for each in ("A1", "A-1"))
    merge_entries(lab.users["reception"], twin, kept, "One company")
    merge_entries(lab.users["reception"], double, meter, "One meter")
    for register, content in [
        ("clients", "名称,ERP id,备注\n甲司,K2,Seen"),
        ("instruments", "客户,名称,编号,备注\n甲司,表,A-1,Seen\n甲公司【北区】,表,A1,Seen"),
    ]:
        plan = planned(content, register)
        carry_out(plan, lab.users["reception"])
        assert said(plan.register.errors) == ""
    assert Client.objects.get(notes="Seen").name == "甲公司（北区）"
    assert Instrument.objects.get(notes="Seen").serial == "A1"
    assert (Client.objects.count(), Instrument.objects.count()) == (2, 2)


def test_a_certificate_that_reaches_back_is_said_to_wait_for_a_second_person(lab):
    used = lab.job().uses.first().standard
    plan = planned(
        "名称,编号,溯源机构,证书编号,检定日期,有效期至,范围,准确度\n"
        f"{used.name},{used.serial},某院,Old,2001-03-05,2002-03-04,0~9mm,±1%",
        "standards",
    )
    assert "once a second person confirms" in said(plan.register.notes)
    carry_out(plan, lab.users["approver"])
    assert (used.proposals.count(), used.entries.filter(number="Old").count()) == (1, 0)

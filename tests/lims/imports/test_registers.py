import datetime
import io

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from lims.audit.models import AuditEntry
from lims.clients.models import Client, Contact
from lims.imports.models import RegisterImport
from lims.imports.options import Options
from lims.imports.preview import open_file
from lims.imports.registers import PLANS
from lims.imports.registers.statements import read_accuracy, read_range
from lims.instruments.models import Instrument
from lims.standards.models import Standard, Traceability
from tests.calibration.tables.samples import saved
from tests.lims.imports.steps import errors, submit, upload

CLIENTS = """客户台账
序号,客户名称,地址,联系人,联系电话,邮箱
1,甲公司（虚构）,一路 1 号,联系人甲,010-0000,a@example.com
2,甲公司（虚构）,,联系人乙,,
3,乙公司,二路 2 号,,,
制表：收发室
"""
INSTRUMENTS = """委托单位,器具名称,出厂编号,规格型号,校准周期（月）,上次校准日期
甲公司(虚构),均速管,000123,A-1,12,2025年3月5日
甲公司(虚构),均速管,000123,B-2,,
"""
STANDARDS = """标准器名称,编号,被测量,溯源机构,证书编号,检定日期,有效期至,测量范围,不确定度
水流量装置,01,液体流量,示例院,C-1,2025.3.5,2026.3.4,（0.5～200）m3/h,Urel=0.15%（k=2）
水流量装置,01,,示例院,C-2,2026.3.5,2027.3.4,（0.5～200）m3/h,±0.20%
"""
FILES = {"clients": CLIENTS, "instruments": INSTRUMENTS, "standards": STANDARDS}


@pytest.fixture
def client(as_user):
    return as_user("administrator")


def preview(client, register, content):
    page = upload(client, reverse(f"imports:{register}"), content)
    if register == "instruments":
        page = submit(client, page, "update", procedure="averaging-pitot")
    return page


def bring(client, register, content):
    page = preview(client, register, content)
    assert errors(page) == []
    return submit(client, page)


@pytest.fixture
def imported(client):
    for register, content in FILES.items():
        bring(client, register, content.encode("gb18030"))


def test_a_laboratorys_own_registers_import(imported, client):
    first = Client.objects.get(name="甲公司（虚构）")
    assert first.address == "一路 1 号"
    assert sorted(first.contacts.values_list("phone", flat=True)) == ["", "010-0000"]
    instrument = first.instruments.get(model="A-1")
    assert (instrument.serial, instrument.due_on) == ("000123", datetime.date(2026, 3, 5))
    old, new = Standard.objects.get(serial="01").entries.order_by("valid_from")
    assert old.range_text == "(0.5 ~ 200) m³/h"
    assert old.accuracy == {"expanded_percent": "0.15", "k": "2"}
    assert new.accuracy == {"mpe_percent": "0.20"}
    kept = reverse("imports:original", args=[RegisterImport.objects.get(register="clients").pk])
    assert kept in client.get(reverse("imports:clients")).text
    assert client.get(kept).content == CLIENTS.encode("gb18030")


def test_importing_again_writes_nothing(imported, client):
    written = AuditEntry.objects.count()
    for register, content in FILES.items():
        assert "0 new, 0 changed" in bring(client, register, content).text
    assert AuditEntry.objects.count() == written
    counts = [each.objects.count() for each in (Client, Contact, Instrument, Traceability)]
    assert counts == [2, 2, 2, 2]


@pytest.mark.parametrize("register", PLANS)
def test_a_lists_own_export_adds_nothing(imported, client, register):
    for model in (Client, Instrument, Standard):
        for each in model.objects.all():
            model.objects.filter(pk=each.pk).update(name_en=f"In English {each.pk}")
    exported = client.get(reverse(PLANS[register].list_route), {"export": "csv"})
    assert " 0 new, 0 changed" in bring(client, register, b"".join(exported.streaming_content)).text


def test_a_change_is_shown_first_and_a_blank_changes_nothing(imported, client):
    page = preview(client, "clients", "Name,Address,Notes\n乙公司,,Moved")
    assert page.context["preview"].differences == [("乙公司 › Notes", "—", "Moved")]
    assert Client.objects.get(name="乙公司").notes == ""
    submit(client, page)
    assert Client.objects.filter(address="二路 2 号", notes="Moved").exists()


def test_an_erp_id_lets_a_file_rename_a_client(client):
    for name in ("Old", "New"):
        bring(client, "clients", f"Name,ERP id\n{name},007")
    assert Client.objects.get().name == "New"


@pytest.mark.parametrize(
    ("register", "content", "error"),
    [
        (
            "clients",
            CLIENTS.replace("a@example.com", "a@"),
            "Row 3, column F “邮箱”: Enter a valid",
        ),
        ("clients", CLIENTS.replace(",,联系人乙", ",别处,联系人乙"), "Row 3 is the same entry"),
        ("clients", "Name,ERP id\nA,1\nB,1", "Row 3, column B “ERP id”: Another entry"),
        (
            "instruments",
            INSTRUMENTS.replace("甲", "丙", 1),
            "Row 2, column A “委托单位”: There is no",
        ),
        ("instruments", INSTRUMENTS.replace("2025", "2125"), "This is in the future"),
        (
            "instruments",
            "Client,Name,Serial number\n甲公司（虚构）,均速管,000123",
            "Several instruments",
        ),
        ("standards", STANDARDS.replace("0.15", "0.16"), "registered with other values"),
        ("standards", STANDARDS.replace("±0.20%", "0.2级"), "Row 3, column I “不确定度”: Write it"),
        ("standards", STANDARDS.replace("C-2", ""), "Row 3, column E “证书编号”: A traceability"),
    ],
)
def test_a_bad_row_is_named(imported, client, register, content, error):
    (found,) = errors(preview(client, register, content))
    assert error in found


def test_new_clients_come_with_instruments_only_when_allowed(client):
    page = preview(client, "instruments", INSTRUMENTS)
    submit(client, page)
    assert not Client.objects.exists()
    submit(client, submit(client, page, "update", adds_clients="on"))
    assert Client.objects.get().instruments.count() == 2


def test_a_refusal_in_the_last_row_takes_back_the_first(lab, client):
    lab.client(name="Gone", is_retired=True)
    page = preview(client, "instruments", "Client,Name,Serial number\nNew,Meter,1\nGone,Meter,2")
    page = submit(client, submit(client, page, "update", adds_clients="on"))
    assert "Nothing was imported. Row 3, column A “Client”:" in page.text
    assert "is retired or merged" in page.text
    assert [each.name for each in Client._base_manager.all()] == ["Gone"]
    assert not Instrument._base_manager.exists()


def test_standards_go_one_by_one_and_so_have_a_limit(lab):
    sheets = open_file(STANDARDS.encode())
    assert PLANS["standards"](sheets, Options(), 3).register.errors == []
    assert "at most 2 " in PLANS["standards"](sheets, Options(), 2).register.errors[0].message


def test_the_command_previews_and_imports(client, tmp_path, capsys):
    file = tmp_path / "clients.csv"
    file.write_text("Name\n" + "The same client\n" * 2)
    call_command("import_register", "clients", file, user="reception")
    assert not Client.objects.exists()
    with pytest.raises(CommandError):
        call_command("import_register", "clients", file, user="assessor", save=True)
    call_command("import_register", "clients", file, user="reception", save=True)
    assert "Imported: 1 new" in capsys.readouterr().out
    assert Client.objects.get().name == "The same client"


def test_the_command_names_a_failure_of_storage_and_imports_nothing(lab, tmp_path, settings):
    file = tmp_path / "clients.csv"
    file.write_text("Name\nA client\n")
    settings.MEDIA_ROOT = file / "files"
    with pytest.raises(CommandError, match="File exists"):
        call_command("import_register", "clients", file, user="reception", save=True)
    assert not Client.objects.exists()


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("register", PLANS)
def test_every_column_of_a_template_is_recognised(client, register, language):
    address = reverse(f"imports:{register}_template")
    book = openpyxl.load_workbook(
        io.BytesIO(client.get(address, HTTP_ACCEPT_LANGUAGE=language).content)
    )
    page = upload(client, reverse(f"imports:{register}"), saved(book))
    assert errors(page) == ["The file has headings but no entries."]
    found = [each.column.field.key for each in page.context["form"].columns()]
    assert found == [each.key for each in PLANS[register].columns()]


def test_standards_are_imported_only_by_those_who_keep_them(as_user):
    address = reverse("imports:standards")
    assert address in as_user("calibrator").get(reverse("standards:list")).text
    assert address not in as_user("reception").get(reverse("standards:list")).text
    assert upload(as_user("reception"), address, STANDARDS).status_code == 403


@pytest.mark.parametrize(
    ("text", "accuracy"),
    [
        ("U = 20 Pa, k = 2", {"expanded": "0.020", "k": "2"}),
        ("MPE：±0.02 kPa", {"mpe": "0.02"}),
        ("0.075 级，量程 10 kPa", {"class": "0.075", "span": "10"}),
        ("U = 0.15 %", None),
        ("Urel = 0.15 (k = 2)", None),
        ("±0.02 mm", None),
        ("±0.1 % FS", None),
    ],
)
def test_an_accuracy_is_read_only_where_it_is_complete(text, accuracy):
    assert read_accuracy(text, "kPa") == accuracy


def test_a_range_keeps_its_signs_and_refuses_two_units():
    assert read_range("-20℃～-5.0℃") == {"range_low": "-20", "range_high": "-5.0", "unit": "°C"}
    assert read_range("100 Pa ~ 10 kPa") is None

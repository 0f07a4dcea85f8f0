import io
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import reverse
from PIL import Image

from calibration.core.text import say
from certificates.assets import Assets
from certificates.dcc import write_dcc
from certificates.forms.blanks import A4, Blank
from certificates.pdf import certificate_manuscript
from lims.assessor.integrity import find_problems
from lims.clients.services import save_client
from lims.core.access import Role
from lims.core.errors import Invalid, NotPermitted, Refusal
from lims.core.triggers import drop_triggers, install_triggers
from lims.issued.services import amend_certificate
from lims.jobs.evaluation import current_evaluation
from lims.jobs.models import State
from lims.laboratory.services import update_laboratory
from lims.stationery import services, wording
from lims.stationery.models import Form
from tests.certificates.blank_forms import layout

pytestmark = pytest.mark.usefixtures("quick_documents")


def picture():
    Image.new("RGB", (840, 1188), "white").save(output := io.BytesIO(), "JPEG")
    return output.getvalue()


def drafted(lab, placed=None, languages=("both",), **options):
    author, blanks = (
        lab.users["administrator"],
        dict.fromkeys(("cover", "inner"), Blank(picture(), A4)),
    )
    form = services.add_form(author, "JL-01", "calibration", languages, blanks, **options)
    return services.place_items(author, form, placed or layout(), form.design.hash)


def approved(lab, **options):
    form = drafted(lab, **options)
    services.approve_form(lab.users["approver"], form, form.design.hash)
    return form


def content_of(lab, job):
    return current_evaluation(lab.advance(job, State.IN_PROGRESS)).content


def test_a_signed_job_keeps_its_form_and_an_amendment_takes_the_one_in_force(lab):
    before = lab.job(until=State.CALIBRATED)
    first = approved(lab)
    signed, unsigned = lab.job(until=State.CALIBRATED), lab.job()
    second = approved(lab, based_on=first, placed=layout(qr=(150, 228, 24, 24)))
    assert lab.advance(before, State.ISSUED).certificate.snapshot.content.form is None
    certificate = lab.advance(signed, State.ISSUED).certificate
    assert certificate.snapshot.content.form.hash == first.design.hash != second.design.hash
    amendment = amend_certificate(lab.users["approver"], certificate, "Wrong address")
    assert [content_of(lab, job).form.version for job in (unsigned, amendment)] == [2, 2]
    services.withdraw_form(lab.users["approver"], second, "Out of print")
    assert content_of(lab, unsigned).form is None
    assert list(find_problems()) == []


def test_approval_needs_a_second_person_a_whole_form_and_the_form_that_was_seen(lab):
    author, approver = lab.users["administrator"], lab.users["approver"]
    form = drafted(lab, layout([("cover", "approver")]))
    seen = form.design.hash
    with pytest.raises(Refusal, match="must also show Approved by"):
        services.approve_form(approver, form, seen)
    services.place_items(author, form, layout(), seen)
    with pytest.raises(Refusal, match="changed after"):
        services.approve_form(approver, form, seen)
    with pytest.raises(NotPermitted):
        services.approve_form(lab.users["verifier"], form, form.design.hash)
    colleague = lab.staff("colleague", Role.ADMINISTRATOR)
    taken_over = services.add_form(colleague, "JL-02", "calibration", ["zh"], {}, form)
    for each in (form, taken_over):
        with pytest.raises(Refusal, match="second person"):
            services.approve_form(author, each, each.design.hash)
    services.approve_form(approver, form, form.design.hash)
    with pytest.raises(Refusal, match="new version"):
        services.place_items(author, form, layout(qr=(9, 9, 24, 24)), form.design.hash)


def test_a_form_altered_in_the_database_is_found(lab):
    approved(lab)
    drop_triggers()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE stationery_design SET text = replace(text, '78.0', '79.0')")
    install_triggers()
    assert any("certificate form JL-01 v1" in each for each in find_problems())


def test_the_clients_language_comes_before_the_laboratorys_and_chooses_the_form(lab):
    approved(lab, languages=["zh"])
    job = lab.job()
    assert (content_of(lab, job).language, content_of(lab, job).form) == ("both", None)
    update_laboratory(lab.users["administrator"], {"document_language": "zh"})
    assert (content_of(lab, job).language, content_of(lab, job).form.name) == ("zh", "JL-01")
    save_client(lab.users["reception"], job.client, {"document_language": "en"})
    assert (content_of(lab, job).language, content_of(lab, job).form) == ("en", None)


def test_an_amendment_lists_a_new_language_and_form_and_names_in_its_own_language(lab):
    def changes(amendment):
        listed = content_of(lab, amendment).amendment.changes
        return {x.what.en: tuple(say(y, "en") for y in (x.old, x.new)) for x in listed}

    approved(lab, languages=["zh"])
    reception, client = lab.users["reception"], lab.client(document_language="zh", name_en="Old")
    job = lab.job(until=State.APPROVED)
    save_client(reception, client, {"document_language": "en"})
    certificate = lab.advance(job, State.ISSUED).certificate
    assert certificate.snapshot.content.language == "zh"
    amendment = amend_certificate(lab.users["approver"], certificate, "For export")
    assert changes(amendment) == {"Language": ("Chinese", "English"), "Form": ("JL-01 v1", "—")}
    save_client(reception, client, {"document_language": "zh", "name": "新名", "name_en": "New"})
    assert changes(amendment) == {"Client": ("示范水务公司（虚构）", "新名")}


def test_statements_and_a_drafts_code_are_signed_and_printed(lab, as_user):
    administrator, earlier = as_user("administrator"), lab.job(until=State.CALIBRATED)
    typed = wording.statements_as_typed("calibration")
    with pytest.raises(Invalid, match="require this statement"):
        wording.set_statements(lab.users["administrator"], "calibration", typed | {"item_zh": "-"})
    typed |= {"further_zh": "请妥善保管 <b>{x}\n异议请于十五日内提出", "further_en": ""}
    address = reverse("stationery:statements", args=["calibration"])
    assert administrator.post(address, typed).status_code == 302
    assert "异议请于" in administrator.get(address).text
    administrator.post(reverse("stationery:citations"), {"JJF(津) draft": "ZY-07-2026"})
    new, old = (lab.advance(job, State.ISSUED).certificate.snapshot for job in (lab.job(), earlier))
    html = certificate_manuscript(new, Assets(), has_dcc=False).html
    assert "请妥善保管 &lt;b&gt;{x}" in html
    assert "不得部分复制" in html
    assert "仅对经签署" not in html
    assert b"ZY-07-2026" in write_dcc(new)
    assert new.content.specification == replace(old.content.specification, code="ZY-07-2026")
    assert (old.content.specification.code, old.content.statements) == ("JJF(津)", [])
    assert list(find_problems()) == []


def test_the_pages_refuse_beside_the_field(lab, as_user):
    administrator = as_user("administrator")
    about = {"name": "F", "kind": "verification", "languages": ["zh"]}
    cover = SimpleUploadedFile("cover.jpg", picture())
    form = administrator.post(reverse("stationery:upload"), about | {"cover": cover}).context[
        "form"
    ]
    assert form.errors == {"inner": ["The file has no page 2."]}
    assert not Form.objects.exists()
    draft = drafted(lab)
    for typed, cause in [
        ("{", "impossible"),
        (layout(x=(1, 1, 9, 9)).model_dump_json(), "no place"),
    ]:
        data = {"layout": typed, "seen": draft.design.hash}
        assert cause in administrator.post(reverse("stationery:design", args=[draft.pk]), data).text
    assert "needs a job" in administrator.get(reverse("stationery:preview", args=[draft.pk])).text
    assert "Awaiting approval" in administrator.get(reverse("stationery:list")).text

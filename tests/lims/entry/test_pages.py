from lims.jobs.services import open_job
from tests.browser.steps import pdf_text


def test_only_a_calibrator_opens_the_entry_page(lab, as_user):
    address = f"/entry/{lab.job().pk}/"
    codes = [as_user(name).get(address).status_code for name in ("calibrator", "verifier")]
    assert codes == [200, 403]


def test_the_form_is_in_the_users_language_and_keeps_typed_text_as_text(lab, as_user):
    job = lab.job(place="</script><b>")
    page = as_user("calibrator").get(f"/entry/{job.pk}/", headers={"Accept-Language": "zh-CN"})
    labels = [each["label"] for each in page.context["setup"]["form"]["children"]]
    assert (labels[0], labels[1], labels[-1]) == ("校准日期和地点", "环境条件", "备注")
    assert "</script><b>" not in page.text


def test_the_plan_is_a_page_and_a_pdf(lab, as_user):
    job, client = lab.job("dp-system-itemized"), as_user("assessor")
    # The example's pressure of 1.2 MPa is three quarters of its transmitter's range.
    assert "16.000" in client.get(f"/entry/{job.pk}/plan/").text
    text = pdf_text(client.get(f"/entry/{job.pk}/plan.pdf").content)
    assert all(each in text for each in ("16.000", job.number, job.instrument.serial))


def test_a_plan_says_what_it_still_needs(lab, as_user):
    job = open_job(lab.users["reception"], lab.instrument("dp-system-whole"))
    page = as_user("calibrator").get(f"/entry/{job.pk}/plan.pdf", follow=True)
    assert "Primary device" in page.text


def test_a_procedure_without_a_plan_has_none(lab, as_user):
    assert as_user("calibrator").get(f"/entry/{lab.job().pk}/plan/").status_code == 404

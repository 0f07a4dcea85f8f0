from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from lims.audit.log import history_of
from lims.core.models import Work
from lims.jobs.services import open_job

PAGE = "/operations/work/"
CAUSE = {"en": "No font has <b>𠮷</b>.", "zh": "字体中没有该字。"}


@pytest.fixture
def failure(lab):
    def fail(state=Work.State.FAILED, **values):
        job = open_job(lab.users["reception"], lab.instrument(), {})
        Work.objects.filter(kind="jobs.calculate").delete()
        arguments = {"job_id": job.pk}
        values = {"kind": "issued.issue", "error": CAUSE, "attempts": 5, **values}
        return Work.objects.create(arguments=arguments, state=state, **values), job

    return fail


def ago(**duration):
    return timezone.now() - timedelta(**duration)


def test_staff_see_what_failed_about_which_job_and_why(as_user, failure):
    _, job = failure()
    page = as_user("reception").get(PAGE).text
    assert "Issue a certificate" in page
    assert f'<a href="{job.get_absolute_url()}">{job}</a>' in page
    assert "No font has &lt;b&gt;𠮷&lt;/b&gt;." in page
    chinese = as_user("reception").get(PAGE, headers={"Accept-Language": "zh-CN"}).text
    assert CAUSE["zh"] in chinese
    assert "失败的作业" in chinese


def test_finished_work_is_left_out_and_work_without_a_subject_is_not(as_user, failure):
    failure(Work.State.DONE)
    Work.objects.create(kind="retired", arguments={"job_id": 999, "day": "2026-01-31"})
    page = as_user("reception").get(PAGE).text
    assert "Nothing has failed." in page
    assert "retired" in page
    assert "2026-01-31" in page


def test_retrying_is_audited_and_a_second_click_is_harmless(as_user, failure):
    work, _ = failure()
    staff, address = as_user("reception"), reverse("operations:retry", args=[work.pk])
    assert "The work will run again." in staff.post(address, follow=True).text
    work.refresh_from_db()
    assert (work.state, work.attempts, work.error) == ("waiting", 0, None)
    assert history_of(work).get().actor.username == "reception"
    Work.objects.update(state="running")
    assert "nothing to retry" in staff.post(address, follow=True).text


def test_all_that_failed_can_be_retried_at_once(as_user, failure):
    failure(), failure(), failure(Work.State.DONE)
    page = as_user("reception").post(reverse("operations:retry_all"), follow=True).text
    assert "will run again: 2." in page
    assert sorted(Work.objects.values_list("state", flat=True)) == ["done", "waiting", "waiting"]


def test_an_assessor_looks_but_cannot_retry_and_a_customer_cannot_look(lab, as_user, failure):
    work, _ = failure()
    assessor = as_user("assessor")
    assert "/retry/" not in assessor.get(PAGE).text
    assert assessor.post(reverse("operations:retry", args=[work.pk])).status_code == 403
    assert assessor.post(reverse("operations:retry_all")).status_code == 403
    lab.customer("customer", lab.client())
    assert as_user("customer").get(PAGE).status_code == 403


def test_the_page_takes_no_more_queries_for_more_work(as_user, failure):
    staff, counts = as_user("reception"), []
    staff.get(PAGE)
    for more in (1, 4):
        for _ in range(more):
            failure()
        with CaptureQueriesContext(connection) as queries:
            staff.get(PAGE)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_the_dashboard_gives_notice_of_recent_failures_only(as_user, failure):
    staff = as_user("reception")
    failure(due_at=ago(days=15))
    assert "See the background work" not in staff.get("/").text
    failure(), failure()
    assert "failed and needs attention: 2." in staff.get("/").text


def test_workers_that_stand_still_are_noticed_but_a_long_queue_is_not(as_user, failure):
    staff = as_user("reception")
    failure(Work.State.WAITING, due_at=ago(minutes=6))
    assert all("over five minutes" in staff.get(address).text for address in ("/", PAGE))
    failure(Work.State.DONE, due_at=ago(minutes=1))
    assert "over five minutes" not in staff.get(PAGE).text

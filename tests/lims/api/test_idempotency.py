import datetime
import threading
from concurrent.futures import ThreadPoolExecutor

from django.db import connection
from django.utils import timezone

from lims.api.models import StoredReply
from lims.api.tasks import forget_old_replies
from lims.jobs.models import Job
from tests.lims.api.calling import Caller

KEY = {"Idempotency-Key": "order-1"}


def at_once(send, count=4):
    barrier = threading.Barrier(count)

    def run(index):
        barrier.wait()
        try:
            return send(index)
        finally:
            connection.close()

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))


def test_a_retry_gets_the_first_answer_and_does_nothing(lab, erp):
    pk = lab.instrument().pk
    first = erp.send("POST", "jobs/", {"instrument": pk, "place": "Here"}, KEY)
    again = erp.send("POST", "jobs/", f'{{ "place":"Here",\n"instrument":{pk} }}', KEY)
    assert (again.status_code, again.content) == (201, first.content)
    assert (again["Location"], again["ETag"]) == (first["Location"], first["ETag"])
    assert "Idempotent-Replayed" in again
    assert "Idempotent-Replayed" not in first
    assert Job.objects.count() == 1


def test_a_key_belongs_to_one_request_and_one_token(erp):
    erp.ok("POST", "clients/", {"name": "A"}, KEY)
    erp.refused(422, "POST", "clients/", {"name": "B"}, headers=KEY)
    erp.refused(422, "POST", "standards/", {"name": "A"}, headers=KEY)
    erp.refused(400, "POST", "clients/", {"name": "B"}, headers={"Idempotency-Key": "k" * 201})
    assert Caller().ok("POST", "clients/", {"name": "B"}, KEY)["name"] == "B"


def test_a_refusal_does_not_use_up_the_key(erp):
    erp.refused(400, "POST", "clients/", {"name": ""}, headers=KEY)
    assert erp.ok("POST", "clients/", {"name": "A"}, KEY)["name"] == "A"


def test_keys_are_forgotten_after_seven_days(erp):
    for days in (6, 8):
        erp.ok("POST", "clients/", {"name": str(days)}, {"Idempotency-Key": str(days)})
        then = timezone.now() - datetime.timedelta(days=days)
        StoredReply.objects.filter(key=days).update(created_at=then)
    forget_old_replies.function(day="")
    assert [each.key for each in StoredReply.objects.all()] == ["6"]


def test_parallel_twins_open_one_job_where_keyless_ones_open_four(transactional_db, lab, erp):
    body = {"instrument": lab.instrument().pk}
    answers = at_once(lambda _: erp.send("POST", "jobs/", body, KEY))
    assert {(each.status_code, each.content) for each in answers} == {(201, answers[0].content)}
    assert sum("Idempotent-Replayed" in each for each in answers) == 3
    assert Job.objects.count() == 1
    at_once(lambda _: erp.send("POST", "jobs/", body))
    assert Job.objects.count() == 5


def test_of_parallel_writers_one_creates_and_one_wins_the_etag(transactional_db, lab, erp):
    path = "clients/external/C-1/"
    upserts = at_once(lambda _: erp.send("PUT", path, {"name": "A"}))
    assert sorted(each.status_code for each in upserts) == [200, 200, 200, 201]
    seen = {"If-Match": upserts[0]["ETag"]}
    changes = at_once(lambda index: erp.send("PUT", path, {"name": f"B{index}"}, seen))
    assert sorted(each.status_code for each in changes) == [200, 412, 412, 412]

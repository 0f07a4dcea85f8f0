"""Certificates a second from one Celery worker and from two, through Redis and PostgreSQL."""

import time
from itertools import islice

import psycopg
from celery import Celery

from benchmarks._scale.site import Site, new_site
from benchmarks.measuring import Measurement
from tests.processes.compose import command_of
from tests.processes.installation import free_port
from tests.processes.waiting import wait_for

_WARM_UP, _ROUNDS, _PER_ROUND = 6, 4, 10
# Only the first worker serves "alone", so the two arrangements can take turns.
_QUEUES_OF = {"one": "alone,shared", "two": "shared"}


def run() -> list[Measurement]:
    timed = _ROUNDS * _PER_ROUND
    with new_site() as site:
        waiting = iter(site.step("approve", _WARM_UP + 2 * timed))
        port = free_port()
        site.start("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "")
        site.environment["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
        for host, queues in _QUEUES_OF.items():
            site.start(*command_of("worker"), f"--hostname=celery@{host}", f"--queues={queues}")
        wait_for(lambda: _listening(site) == len(_QUEUES_OF), "the workers")
        _issue(site, "shared", list(islice(waiting, _WARM_UP)))
        seconds = {"alone": 0.0, "shared": 0.0}
        for queue in _ROUNDS * list(seconds):
            seconds[queue] += _issue(site, queue, list(islice(waiting, _PER_ROUND)))
    work, (one, two) = f"Two workers issue {timed} certificates", seconds.values()
    return [Measurement.against(work, two, one, "s", times=1.7, peer_name="One:")]


def _listening(site: Site) -> int:
    clients = site.run("redis-cli", "-u", site.environment["REDIS_URL"], "client", "list").stdout
    return int(clients.count("cmd=brpop"))


def _issue(site: Site, queue: str, work_ids: list[int]) -> float:
    sender = Celery(broker=site.environment["REDIS_URL"])
    done = "SELECT count(*) FROM core_work WHERE id = ANY(%s) AND state = 'done'"
    with psycopg.connect(site.environment["DATABASE_URL"], autocommit=True) as database:
        start = time.perf_counter()
        for work_id in work_ids:
            sender.send_task("flowlims.run_work", [work_id], queue=queue)
        wait_for(
            lambda: database.execute(done, [work_ids]).fetchone() == (len(work_ids),), "issuing"
        )
        return time.perf_counter() - start

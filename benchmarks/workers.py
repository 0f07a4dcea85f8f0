"""Certificates a second from one Celery worker and from two, through Redis and PostgreSQL."""

import time

import psycopg
from celery import Celery

from benchmarks._scale.site import Site, new_site
from benchmarks.measuring import Measurement
from tests.processes.compose import command_of
from tests.processes.installation import free_port
from tests.processes.waiting import wait_for

_WARM_UP, _TIMED = 6, 20


def run() -> list[Measurement]:
    with new_site() as site:
        waiting = site.step("approve", 2 * (_WARM_UP + _TIMED))
        port = free_port()
        site.start("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "")
        site.environment["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
        seconds = []
        for host in ("one", "two"):
            worker = site.start(*command_of("worker"), f"--hostname=celery@{host}")
            worker.wait_for(lambda: _listening(site) == len(seconds) + 1, "the worker")
            _issue(site, [waiting.pop() for _ in range(_WARM_UP)])
            seconds.append(_issue(site, [waiting.pop() for _ in range(_TIMED)]))
    work = f"Two workers issue {_TIMED} certificates"
    return [Measurement.against(work, seconds[1], seconds[0], "s", times=1.7, peer_name="One:")]


def _listening(site: Site) -> int:
    clients = site.run("redis-cli", "-u", site.environment["REDIS_URL"], "client", "list").stdout
    return int(clients.count("cmd=brpop"))


def _issue(site: Site, work_ids: list[int]) -> float:
    queue = Celery(broker=site.environment["REDIS_URL"])
    done = "SELECT count(*) FROM core_work WHERE id = ANY(%s) AND state = 'done'"
    with psycopg.connect(site.environment["DATABASE_URL"], autocommit=True) as database:
        start = time.perf_counter()
        for work_id in work_ids:
            queue.send_task("flowlims.run_work", [work_id])
        wait_for(
            lambda: database.execute(done, [work_ids]).fetchone() == (len(work_ids),), "issuing"
        )
        return time.perf_counter() - start

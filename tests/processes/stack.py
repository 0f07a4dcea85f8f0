"""The production processes, run by the commands of docker-compose.yml but without Docker."""

import socket
from contextlib import suppress

import redis

from tests.lims.mail.smtp import MailServer
from tests.processes.compose import REDIS_PASSWORD, SERVICES, command_of
from tests.processes.installation import Installation, free_port, sharing_the_tests_data


class Stack(Installation):
    """Only addresses and host names are added to the commands, as a container's own would be."""

    def __init__(self, directory):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.redis_port, self.mail = free_port(), MailServer()
        super().__init__(directory, **sharing_the_tests_data())
        self.url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.environment |= {
            "REDIS_URL": f"redis://:{REDIS_PASSWORD}@127.0.0.1:{self.redis_port}/0",
            "EMAIL_URL": f"smtp://127.0.0.1:{self.mail.port}",
            "FLOWLIMS_PUBLIC_URL": self.url,
            "FLOWLIMS_WORK_LEASE_SECONDS": "5",
        }
        self.queue = redis.Redis.from_url(self.environment["REDIS_URL"])
        self.workers = {}

    def __exit__(self, *_):
        super().__exit__()
        self.mail.stop()

    def up(self):
        self.start_redis()
        migration = self.run(*command_of("migrate"))
        assert (migration.returncode, migration.stderr) == (0, "")
        self.web = self.start_gunicorn(self.listener)
        self.beat = self.start(*command_of("beat"))
        self.start_workers("one", "two")

    def start_redis(self):
        def answers():
            with suppress(redis.ConnectionError):
                return self.queue.ping()

        address = ["--bind", "127.0.0.1", "--port", str(self.redis_port)]
        self.redis = self.start(*command_of("redis"), *address)
        self.redis.wait_for(answers, "Redis")

    def start_workers(self, *hosts):
        for host in hosts:
            self.workers[host] = self.start(*command_of("worker"), f"--hostname=celery@{host}")
        self.wait_for_workers()

    def wait_for_workers(self):
        def are_listening():
            blocked = [client for client in self.queue.client_list() if "b" in client["flags"]]
            return len(blocked) == 2

        for worker in self.workers.values():
            worker.wait_for(are_listening, "two workers")

    def is_healthy(self, service, host=""):
        kind, *command = SERVICES[service]["healthcheck"]["test"]
        command = [
            word.replace("$$", "$")
            .replace("http://127.0.0.1:8000", self.url)
            .replace("redis-cli", f"redis-cli -p {self.redis_port}")
            for word in command
        ]
        shell = ["sh", "-c"] if kind == "CMD-SHELL" else []
        variables = {"HOSTNAME": host, "REDISCLI_AUTH": REDIS_PASSWORD}
        return self.run(*shell, *command, **variables).returncode == 0

    def hosts_that_started(self, work):
        return [
            host
            for host, worker in self.workers.items()
            if any(entry["message"] == f"Work {work.pk} started" for entry in worker.log())
        ]

"""An installation's own processes, started as an administrator would start them."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.conf import settings
from django.db import connection

from tests.processes.compose import command_of
from tests.processes.waiting import PATIENCE_SECONDS, wait_for

SERVER_URL = os.environ.get("FLOWLIMS_TEST_DATABASE_URL", "")
needs_postgresql = pytest.mark.skipif(
    not SERVER_URL, reason="set FLOWLIMS_TEST_DATABASE_URL to a PostgreSQL server to run this"
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def sharing_the_tests_data():
    """Settings for processes that work on the test's database and files, and recover quickly."""
    name = connection.settings_dict["NAME"]
    return {
        "DATABASE_URL": database_url(name) if SERVER_URL else f"sqlite:///{name}",
        "FLOWLIMS_FILES_DIR": str(settings.MEDIA_ROOT),
        "FLOWLIMS_SECRET_KEY": settings.SECRET_KEY,
        "FLOWLIMS_SWEEP_SECONDS": "1",
        "FLOWLIMS_LOG_LEVEL": "INFO",
    }


def database_url(name):
    parts = urlsplit(SERVER_URL)
    return f"{parts.scheme}://{parts.netloc}/{name}?{parts.query}".rstrip("?")


class Process:
    """It leads a process group of its own, so that a signal reaches its children and no others."""

    def __init__(self, command, directory, name, environment, **options):
        self.stdout, self.stderr = directory / f"{name}.out", directory / f"{name}.log"
        with self.stdout.open("w") as stdout, self.stderr.open("w") as stderr:
            streams = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": stderr}
            self.popen = subprocess.Popen(
                command, cwd=directory, env=environment, process_group=0, **streams, **options
            )

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.returncode is None:
            self.signal(signal.SIGKILL)
            self.popen.wait()

    def stop(self):
        """As Docker does. Returns the exit status."""
        self.popen.terminate()
        return self.popen.wait(PATIENCE_SECONDS)

    def wait_for(self, condition, what):
        def is_met():
            assert self.popen.poll() is None, self.stdout.read_text() + self.stderr.read_text()
            return condition()

        return wait_for(is_met, what)

    def log(self):
        """Fails on any line that is not JSON."""
        return [json.loads(line) for line in self.stderr.read_text().split("\n")[:-1]]


class Installation:
    def __init__(self, directory, **variables):
        self.directory, self.data = directory, directory / "data"
        self.processes, self.url = [], ""
        directory.mkdir(parents=True, exist_ok=True)
        own = ("FLOWLIMS_", "DJANGO_", "CELERY_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(own)},
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "LC_ALL": "C.UTF-8",
            "FLOWLIMS_DATA_DIR": str(self.data),
            **variables,
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()

    def start(self, *command, **options):
        name = f"{len(self.processes)}-{command[0]}"
        self.processes.append(Process(command, self.directory, name, self.environment, **options))
        return self.processes[-1]

    def start_gunicorn(self, listener):
        """By the command of docker-compose.yml, on a socket that it takes over."""
        with listener:
            # gunicorn sets this too, but a connection made while it starts would lose 40 ms a page.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            descriptor = listener.fileno()
            bind = f"--bind=fd://{descriptor}"
            return self.start(*command_of("web"), bind, pass_fds=[descriptor])

    def run(self, *command, **variables):
        return subprocess.run(
            list(map(str, command)),
            cwd=self.directory,
            env=self.environment | variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
        )

    def flowlims(self, *arguments):
        """Must succeed, and without a word on the standard error."""
        result = self.run("flowlims", *arguments)
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout

    def serve(self):
        server = self.start("flowlims", "serve", "--port", "0")
        server.wait_for(lambda: "Ctrl+C" in server.stdout.read_text(), "the server")
        self.url = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.read_text())[0]
        return server

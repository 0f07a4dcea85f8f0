"""Staff at their browsers, over real HTTP."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache

import requests
from django.contrib.auth.hashers import PBKDF2PasswordHasher

from calibration.core.paths import value_at
from lims.accounts.models import User
from lims.demo.builder import PASSWORD
from lims.jobs.models import Job
from tests.processes.waiting import PATIENCE_SECONDS, wait_for

READING = "points.0.runs.0.dp_kpa"


@cache
def _real_hash():
    hasher = PBKDF2PasswordHasher()
    return hasher.encode(PASSWORD, hasher.salt())


def give_real_passwords():
    """The product does not accept the quick hashes of the tests' settings."""
    User.objects.update(password=_real_hash())


def at_once(function, arguments):
    together = threading.Barrier(len(arguments))

    def call(argument):
        together.wait()
        return function(argument)

    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(call, arguments))


class Person:
    def __init__(self, installation, username=None):
        self.installation, self.username = installation, username
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers.update({"Accept-Language": "en", "Connection": "close"})
        if installation.url.startswith("https:"):
            self.session.verify = str(installation.authority)
            self.session.headers["Origin"] = installation.url
        if username:
            self.get("/account/login/")
            answer = self.post("/account/login/", {"username": username, "password": PASSWORD})
            assert answer.status_code == 302, answer.text

    def _request(self, method, path, **options):
        address = self.installation.url + path
        return self.session.request(method, address, timeout=PATIENCE_SECONDS, **options)

    def get(self, path, **options):
        return self._request("GET", path, **options)

    def post(self, path, data=None, headers=None, **options):
        headers = {"X-CSRFToken": self.session.cookies["csrftoken"], **(headers or {})}
        options |= {"data": data, "headers": headers, "allow_redirects": False}
        return self._request("POST", path, **options)

    def read_for_signing(self, job):
        """The signing form, once the job's page offers it."""

        def form():
            page = self.get(job.get_absolute_url()).text
            return dict(re.findall(r'name="(step|content_hash)" value="(\w+)"', page))

        return {**wait_for(form, "the signing form"), "password": PASSWORD}

    def submit_signature(self, job, form):
        """Whether it was accepted. A refusal is the job's page again, and never an error."""
        address = f"/jobs/{job.pk}/sign/"
        answer = self.post(address, form)
        # Where too many saves have waited too long, the page asks to be sent again.
        patience = time.monotonic() + PATIENCE_SECONDS
        while "The system is busy" in answer.text and time.monotonic() < patience:
            time.sleep(int(answer.headers["Retry-After"]))
            answer = self.post(address, form)
        assert answer.status_code in (200, 302, 409), answer.text
        return answer.status_code == 302

    def sign(self, job):
        assert self.submit_signature(job, self.read_for_signing(job))


class Typist:
    """Corrects a reading as the entry page does: what is not acknowledged is sent again."""

    def __init__(self, person, job):
        self.person, self.job, self.acknowledged = person, job, []
        self.value = value_at(Job.objects.get(pk=job.pk).record, READING)
        self.headers = {"X-Typist": str(User.objects.get(username=person.username).pk)}

    def correct(self):
        new = f"7.3{len(self.acknowledged) + 1:04d}0"
        change = {"path": READING, "old": self.value, "new": new, "reason": "Read again"}
        with suppress(requests.RequestException):
            address = f"/entry/{self.job.pk}/save/"
            answer = self.person.post(address, headers=self.headers, json=[change])
            if answer.status_code == 200:
                self.acknowledged.append(new)
                self.value = new
                return True
        return False

    def wait_for_another(self):
        count = len(self.acknowledged)
        wait_for(lambda: len(self.acknowledged) > count, "a reading to be acknowledged")

    @contextmanager
    def typing(self):
        """Types before, during and after the block. Then all that was acknowledged is there."""
        ended = threading.Event()

        def type_on():
            while not ended.wait(1):
                self.correct()

        thread = threading.Thread(target=type_on)
        thread.start()
        try:
            self.wait_for_another()
            yield self
            self.wait_for_another()
        finally:
            ended.set()
            thread.join()
        wait_for(self.correct, "the last reading")
        kept = self.job.changes.filter(path=READING, reason="Read again").order_by("pk")
        assert list(kept.values_list("new", flat=True)) == self.acknowledged
        assert value_at(Job.objects.get(pk=self.job.pk).record, READING) == self.acknowledged[-1]

"""python -m benchmarks._scale.steps STEP [ARGUMENT]: prints the step's outcome as JSON."""

import json
import os
import sys
from typing import Any

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "lims.settings"
django.setup()

from django.conf import settings  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.db import connection  # noqa: E402
from django.test import Client  # noqa: E402
from django.test.utils import CaptureQueriesContext  # noqa: E402

from benchmarks._scale import data  # noqa: E402
from benchmarks._scale.pages import PAGES  # noqa: E402
from lims.accounts.models import User  # noqa: E402
from lims.api.models import Scope  # noqa: E402
from lims.api.services import create_token  # noqa: E402
from lims.core.models import Work  # noqa: E402
from lims.jobs.models import Job, State  # noqa: E402


def logged_in(username: str) -> Client:
    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(User.objects.get(username=username))
    return client


def build(size: str) -> dict[str, Any]:
    """Returns each visitor's headers, each page's query count, and the jobs to type into."""
    call_command("migrate", verbosity=0)
    lab = data.build(int(size))
    Work.objects.all().delete()
    token = create_token(
        None, {"name": "ERP", "scopes": Scope.values, "expires_on": lab.months_ago(-1)}
    )[1]
    headers = {
        name: {"Cookie": f"sessionid={logged_in(name).cookies['sessionid'].value}"}
        for name in lab.users
    }
    headers["token"] = {"Authorization": f"Bearer {token}"}
    queries = {}
    for name, (who, address) in PAGES.items():
        for _ in range(2):
            with CaptureQueriesContext(connection) as counted:
                response = Client().get(address, headers={"Host": "127.0.0.1", **headers[who]})
        if response.status_code != 200:
            raise SystemExit(f"{address} answered {response.status_code}")
        queries[name] = len(counted)
    newest = Job.objects.filter(state=State.IN_PROGRESS).order_by("-pk")[: data.TYPISTS]
    typist = lab.users["calibrator"].pk
    return {
        "headers": headers,
        "queries": queries,
        "jobs": [j.pk for j in newest],
        "typist": typist,
    }


def export(suffix: str) -> int:
    response: Any = logged_in("reception").get(f"/instruments/?export={suffix}")
    return sum(map(len, response.streaming_content))


def recall() -> int:
    from django.utils import timezone

    from lims.recalls.daily import queue_reminders
    from lims.recalls.models import Mail, the_schedule

    queue_reminders(the_schedule(), timezone.localdate())
    Work.objects.all().delete()
    return Mail.objects.count()


def backup() -> int:
    from lims.operations.backups.saving import back_up

    return back_up(settings.DATA_DIR / "backup.tar.gz").rows


def approve(count: str) -> list[int]:
    """Approved jobs whose work waits in the database, with no message sent for it."""
    from lims.demo.builder import DemoLab

    call_command("migrate", verbosity=0)
    lab = DemoLab()
    lab.job(until=State.ISSUED)
    for _ in range(int(count)):
        lab.job(until=State.APPROVED)
    issuing = Work.objects.filter(kind="issued.issue", arguments__job_id__gt=1)
    return list(issuing.order_by("pk").values_list("pk", flat=True))


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))

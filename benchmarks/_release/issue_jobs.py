"""For each number read: approve that many gas jobs, issue them, and print the seconds taken."""

import os
import sys
import time
from pathlib import Path

import django

django.setup()

from django.core.management import call_command  # noqa: E402

import lims  # noqa: E402
from lims.core.models import Work  # noqa: E402
from lims.core.work import run_work  # noqa: E402
from lims.demo.builder import DemoLab  # noqa: E402
from lims.jobs.models import Job, State  # noqa: E402

if not Path(lims.__file__).is_relative_to(os.environ["PYTHONPATH"]):
    raise SystemExit(f"The wrong flowlims was imported: {lims.__file__}")
call_command("migrate", verbosity=0)
lab = DemoLab()
for line in sys.stdin:
    for _ in range(int(line)):
        lab.job("gas-full-range", State.APPROVED)
    waiting = list(Work.objects.filter(kind="issued.issue", state=Work.State.WAITING))
    clock, processor = time.perf_counter(), time.process_time()
    for work in waiting:
        run_work(work.pk)
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    if len(waiting) != int(line) or Job.objects.exclude(state=State.ISSUED).exists():
        raise SystemExit("Not every job was issued.")
    print(clock, processor, flush=True)

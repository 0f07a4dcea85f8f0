import dataclasses
import datetime
import sys
from types import SimpleNamespace

import cffi
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink
from django.utils import timezone

from lims.cli import doctor
from lims.core.files import store
from lims.core.models import Work
from lims.core.triggers import drop_triggers
from lims.core.work import run_due_work
from lims.issued.tasks import issue
from lims.jobs.models import Job, State
from lims.laboratory.models import Laboratory
from lims.laboratory.services import seal_key
from lims.operations.backups import daily
from lims.operations.checkup import env_file, machine, services
from tests.processes.installation import free_port


@pytest.fixture
def site(lab, settings, tmp_path, monkeypatch):
    """A sound installation, with what the faults below need."""
    Laboratory.objects.update(is_demo=False)
    settings.DATA_DIR, settings.SERVING_FILE = tmp_path, tmp_path / "serving_url"
    settings.CHOSEN_URL = settings.PUBLIC_URL = "https://lims.example.org"
    monkeypatch.setattr("django.setup", lambda: None)
    monkeypatch.setattr("certificates.pdf.render_report", lambda *_: b"")
    machine._typesetting_fault.cache_clear()
    yield SimpleNamespace(settings=settings, patch=monkeypatch, folder=tmp_path)
    machine._typesetting_fault.cache_clear()


def days_on(days):
    return timezone.now() + datetime.timedelta(days=days)


def no_pango(site):
    def absent(*arguments):
        raise OSError("cannot load library")

    site.patch.setattr(cffi.FFI, "dlopen", absent)
    for name in [name for name in sys.modules if name.partition(".")[0] == "weasyprint"]:
        site.patch.delitem(sys.modules, name)


def full_disk(site):
    site.patch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=2**20))


def lost_files(site):
    (site.settings.MEDIA_ROOT / store(b"7.30", "reading.txt").path).unlink()


def no_guards(site):
    drop_triggers()


def no_worker(site):
    Work.objects.create(kind="issued.issue", key="old", arguments={}, due_at=days_on(-1))


def no_sender(site):
    site.settings.MAIL_IS_CONFIGURED = True


def local_address(site):
    site.settings.CHOSEN_URL = site.settings.PUBLIC_URL = "http://127.0.0.1:8000"


def expiring_seal(site, days=10):
    key = dataclasses.replace(seal_key(), valid_until=days_on(days))
    site.patch.setattr(services, "installed_seal_key", lambda: key)


def expired_seal(site):
    expiring_seal(site, days=-1)


def old_backup(site):
    daily._note(made_at=days_on(-3))


def wrong_public_key(site):
    site.settings.BACKUP_PUBLIC_KEYS = ["AGE-SECRET-KEY-1OOPS"]


def test_a_sound_installation_passes(site, as_user, capsys):
    assert doctor.main([]) == 0
    assert "No problem was found" in capsys.readouterr().out
    page = as_user("administrator").get("/").text
    assert "Checks of this installation" in page
    assert "installation-problems" not in page
    assert "Checks of this installation" not in as_user("calibrator").get("/").text


@pytest.mark.parametrize(
    ("fault", "remedy"),
    [
        (no_pango, "apt-get install libpango"),
        (full_disk, "Make room"),
        (lost_files, "Mount the drive"),
        (no_guards, "flowlims migrate"),
        (no_worker, "Start flowlims serve"),
        (no_sender, "Set FLOWLIMS_MAIL_FROM"),
        (local_address, "Set FLOWLIMS_PUBLIC_URL"),
        (expiring_seal, "Install a new key"),
        (expired_seal, "Install a new key"),
        (old_backup, "flowlims backup FILE"),
        (wrong_public_key, "backup_key"),
    ],
)
def test_the_command_and_the_first_page_say_how_to_mend(site, as_user, capsys, fault, remedy):
    fault(site)
    assert doctor.main([]) == 1
    (problem,) = [line for line in capsys.readouterr().out.split("\n") if "[PROBLEM]" in line]
    assert remedy in problem
    page = as_user("administrator").get("/").text
    assert remedy in page.split("installation-problems")[1].split("installation-checks")[0]


def test_the_mail_server_is_tried_in_the_consoles_language(site, settings, capsys):
    settings.MAIL_IS_CONFIGURED, settings.DEFAULT_FROM_EMAIL = True, "lab@example.org"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    server = Controller(Sink(), "127.0.0.1", settings.EMAIL_PORT)
    server.start()
    try:
        assert doctor.main([]) == 0
    finally:
        server.stop()
    site.patch.setenv("LC_ALL", "zh_CN.UTF-8")
    assert doctor.main([]) == 1
    assert "[问题] 邮件：" in capsys.readouterr().out


def test_without_pango_a_certificate_takes_no_number(site, lab):
    job = lab.job(until=State.APPROVED)
    no_pango(site)
    run_due_work()
    assert "Pango" in issue.latest(job_id=job.pk).error["en"]
    assert Job.objects.get(pk=job.pk).certificate_number == ""


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("FLOWLIMS_BACKUP_PUBLICKEY=hush", "Is it FLOWLIMS_BACKUP_PUBLIC_KEY?"),
        ("FLOWLIM_MAIL_FROM=hush", "Is it FLOWLIMS_MAIL_FROM?"),
        ("FLOWLIMS_COLOUR=hush", "no setting FLOWLIMS_COLOUR"),
        ("FLOWLIMS_DATA_DIR=hush", "in the environment only"),
        ("FLOWLIMS_IDLE_MINUTES=hush", "another value in use"),
        ("LANG=zh\nFLOWLIMS_LOG_LEVEL=INFO\nAWS_REGION=x\nFLOWLIMS_SEAL_KEY=x", ""),
    ],
)
def test_a_line_of_the_settings_that_has_no_effect_is_named(
    settings, tmp_path, monkeypatch, line, said
):
    settings.DATA_DIR = tmp_path
    monkeypatch.setenv("FLOWLIMS_IDLE_MINUTES", "5")
    (tmp_path / "flowlims.env").write_text(line)
    text = "".join(text.en for _level, text in env_file.ENV_FILE.run(False))
    assert said in text if said else not text
    assert "hush" not in text

"""Checks of what the laboratory relies on: workers, mail, its address, its seal and backups."""

import time
from datetime import timedelta
from email.utils import parseaddr
from pathlib import Path
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import get_connection
from django.utils import timezone

from calibration.core.text import Text
from certificates.seal import check_in_date
from lims.audit.models import AuditEntry
from lims.celery import app
from lims.laboratory.models import the_laboratory
from lims.laboratory.services import installed_seal_key
from lims.operations.backlog import is_stalled
from lims.operations.backups.daily import last_backup
from lims.operations.backups.encryption import recipients
from lims.operations.checkup.machine import has_laboratory, has_local_storage
from lims.operations.checkup.verdicts import Check, Findings, Level, found
from lims.operations.serving.addresses import EVERYWHERE, is_loopback

_SERVER_SILENT_SECONDS = 150
_PING_SECONDS = 3
_SEAL_NOTICE = timedelta(days=60)
_OLDEST_BACKUP = timedelta(days=2)
_START_WORKERS = Text(
    "Start flowlims serve, or else Redis, the workers and beat.",
    "请启动 flowlims serve，或启动 Redis、worker 和 beat。",
)


def _workers(is_thorough: bool) -> Findings:
    if is_stalled():
        waiting = (
            "Work has waited for over five minutes. {remedy}",
            "后台作业已等待五分钟以上。{remedy}",
        )
        yield found(Level.PROBLEM, *waiting, remedy=_START_WORKERS)
    elif is_thorough and settings.REDIS_URL and not app.control.ping(timeout=_PING_SECONDS):
        silent = "No worker answers. {remedy}", "没有 worker 响应。{remedy}"
        yield found(Level.PROBLEM, *silent, remedy=_START_WORKERS)
    elif is_thorough and not settings.REDIS_URL and not _is_serving():
        yield found(
            Level.NOTE,
            "The server is not running. Run: flowlims serve",
            "服务器未运行。请运行：flowlims serve",
        )
    else:
        yield found(Level.SOUND, "No work is overdue.", "没有积压的后台作业。")


def _is_serving() -> bool:
    path = Path(settings.SERVING_FILE)
    return path.exists() and time.time() - path.stat().st_mtime < _SERVER_SILENT_SECONDS


def _mail(is_thorough: bool) -> Findings:
    sender = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    if not settings.MAIL_IS_CONFIGURED:
        yield found(
            Level.NOTE,
            "No mail is sent. To send it, set EMAIL_URL and FLOWLIMS_MAIL_FROM.",
            "邮件不会发出。如需发送，请设置 EMAIL_URL 和 FLOWLIMS_MAIL_FROM。",
        )
    elif "@" not in sender or sender.endswith("@localhost"):
        yield found(
            Level.PROBLEM,
            "Servers refuse the sender {sender}. Set FLOWLIMS_MAIL_FROM to the account's address.",
            "邮件服务器会拒绝发件人 {sender}。请将 FLOWLIMS_MAIL_FROM 设为该账户的邮箱地址。",
            sender=sender,
        )
    else:
        if is_thorough:
            # This logs in, and sends nothing.
            with get_connection():
                pass
        facts = {"sender": sender, "host": settings.EMAIL_HOST}
        yield found(Level.SOUND, "From {sender}, by {host}", "由 {sender} 经 {host} 发送", **facts)


def _address(is_thorough: bool) -> Findings:
    host, facts = urlsplit(settings.PUBLIC_URL).hostname or "", {"address": settings.PUBLIC_URL}
    if is_loopback(host) or host in EVERYWHERE:
        is_unstarted = not (settings.CHOSEN_URL or Path(settings.SERVING_FILE).exists())
        yield found(
            Level.NOTE if is_unstarted or _is_demo(is_thorough) else Level.PROBLEM,
            "QR codes and mail name {address}, which works on this machine only. "
            "Set FLOWLIMS_PUBLIC_URL, or serve with --host 0.0.0.0.",
            "二维码和邮件中的地址为 {address}，仅本机可以打开。"
            "请设置 FLOWLIMS_PUBLIC_URL，或以 --host 0.0.0.0 启动。",
            **facts,
        )
    elif not settings.CHOSEN_URL:
        yield found(
            Level.NOTE,
            "QR codes and mail name {address}, which the router may change. "
            "Give this machine a fixed address, and set FLOWLIMS_PUBLIC_URL.",
            "二维码和邮件中的地址为 {address}，路由器可能重新分配该地址。"
            "请为本机设置固定地址，并写入 FLOWLIMS_PUBLIC_URL。",
            **facts,
        )
    else:
        yield found(Level.SOUND, "{address}", "{address}", **facts)


def _is_demo(is_thorough: bool) -> bool:
    return (not is_thorough or has_laboratory()) and the_laboratory().is_demo


def _seal(is_thorough: bool) -> Findings:
    # A key in an object store is too far away for a page.
    if not (is_thorough or settings.SEAL_KEY_FILE or has_local_storage()):
        return
    if (key := installed_seal_key()) is None:
        yield found(
            Level.NOTE,
            "The first certificate will make a self-signed key. Upload your own on the "
            "Laboratory page.",
            "签发首份证书时将生成自签名密钥。可在“实验室”页面上传正式密钥。",
        )
        return
    check_in_date(key)
    day = timezone.localdate(key.valid_until)
    if key.valid_until < timezone.now() + _SEAL_NOTICE:
        yield found(
            Level.PROBLEM if key.valid_until < timezone.now() + _SEAL_NOTICE / 2 else Level.NOTE,
            "It expires on {day}, and issuing then stops. Install a new key.",
            "将于 {day} 到期，届时无法签发证书。请安装新的密钥。",
            day=day,
        )
    else:
        yield found(Level.SOUND, "Valid until {day}", "有效期至 {day}", day=day)


def _backup(is_thorough: bool) -> Findings:
    recipients(settings.BACKUP_PUBLIC_KEYS)
    last = last_backup()
    remedy = Text(
        "flowlims serve makes one each day; or run: flowlims backup FILE",
        "flowlims serve 每天自动备份；也可运行：flowlims backup 文件名",
    )
    if last.fault:
        yield found(
            Level.PROBLEM,
            "The last attempt failed or was incomplete: {fault} "
            "Check FLOWLIMS_BACKUP_DIR, its free space and the stored files.",
            "最近一次备份失败或不完整：{fault} 请检查 FLOWLIMS_BACKUP_DIR、其剩余空间及已存文件。",
            fault=last.fault,
        )
    elif last.made_at is None:
        first = AuditEntry.objects.order_by("pk").values_list("at", flat=True).first()
        is_late = first and first < timezone.now() - _OLDEST_BACKUP and not _is_demo(is_thorough)
        none = "None has been made. {remedy}", "尚无备份。{remedy}"
        yield found(Level.PROBLEM if is_late else Level.NOTE, *none, remedy=remedy)
    else:
        facts = {"time": f"{timezone.localtime(last.made_at):%Y-%m-%d %H:%M}", "path": last.path}
        if last.made_at < timezone.now() - _OLDEST_BACKUP:
            old = "The last is of {time}. {remedy}", "最近一次备份在 {time}。{remedy}"
            yield found(Level.PROBLEM, *old, remedy=remedy, **facts)
        elif Path(last.path).is_relative_to(settings.DATA_DIR):
            yield found(
                Level.NOTE,
                "The last is of {time}, and lies beside the data. "
                "Set FLOWLIMS_BACKUP_DIR to a folder on another disk.",
                "最近一次备份在 {time}，与数据存放在一起。"
                "请将 FLOWLIMS_BACKUP_DIR 设为其他磁盘上的目录。",
                **facts,
            )
        else:
            yield found(Level.SOUND, "{time}, {path}", "{time}，{path}", **facts)


WORKERS = Check(Text("Workers", "后台作业"), _workers, _START_WORKERS, needs_laboratory=True)
MAIL = Check(
    Text("Mail", "邮件"),
    _mail,
    Text(
        "Correct EMAIL_URL. QQ and NetEase want an authorisation code as the password.",
        "请更正 EMAIL_URL。QQ 邮箱和网易邮箱须以授权码作为密码。",
    ),
)
ADDRESS = Check(
    Text("Public address", "对外地址"),
    _address,
    Text("Correct FLOWLIMS_PUBLIC_URL.", "请更正 FLOWLIMS_PUBLIC_URL。"),
)
SEAL = Check(
    Text("Seal", "电子印章"),
    _seal,
    Text(
        "Correct FLOWLIMS_SEAL_KEY, or upload the key again on the Laboratory page.",
        "请更正 FLOWLIMS_SEAL_KEY，或在“实验室”页面重新上传密钥。",
    ),
    needs_laboratory=True,
)
BACKUP = Check(
    Text("Backup", "备份"),
    _backup,
    Text("No backup is made until then.", "更正之前无法备份。"),
    needs_laboratory=True,
)

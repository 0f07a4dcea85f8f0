"""Checks of what the laboratory stands on: Pango and fonts, the disks, and the database."""

import secrets
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from django.conf import settings
from django.core.files.storage import FileSystemStorage, storages
from django.db import Error as DatabaseError
from django.db import connection

from calibration.core.text import Text
from certificates.assets import NO_ASSETS
from certificates.errors import DocumentError
from lims.core.installation import is_in_use
from lims.core.models import StoredFile
from lims.core.storage import delete_file, has_file, read_file, save_file
from lims.core.triggers import missing_triggers
from lims.operations.backups import schema
from lims.operations.backups.daily import RESERVE_BYTES
from lims.operations.checkup.verdicts import Check, Findings, Level, found

_COMFORTABLE_BYTES = 4 * RESERVE_BYTES


@cache
def _typesetting_fault() -> Text | None:
    """Asked once, since a library is loaded only once."""
    from certificates.glyphs import check_text
    from certificates.typesetting import load_weasyprint

    try:
        load_weasyprint()
        check_text(["Calibration 校准证书 ±0.5 %"], NO_ASSETS)
    except DocumentError as error:
        return error.text
    return None


def _documents(is_thorough: bool) -> Findings:
    if fault := _typesetting_fault():
        yield Level.PROBLEM, fault
        return
    if is_thorough:
        from certificates.pdf import render_report

        render_report(Text("Trial", "试印"), None, "", [])
    yield found(Level.SOUND, "Both load.", "均可加载。")


def has_local_storage() -> bool:
    return isinstance(storages["default"], FileSystemStorage)


def _storage(is_thorough: bool) -> Findings:
    folders = [Path(settings.DATA_DIR)]
    if is_local := has_local_storage():
        folders += filter(Path.exists, [Path(storages["default"].path(""))])
    for folder in {folder.stat().st_dev: folder for folder in reversed(folders)}.values():
        yield _free_space(folder)
    if (is_local or is_thorough) and _has_lost_files(is_thorough):
        yield found(
            Level.PROBLEM,
            "The newest stored file is missing. Mount the drive, or correct FLOWLIMS_FILES_DIR.",
            "最近保存的文件已丢失。请挂载磁盘，或更正 FLOWLIMS_FILES_DIR。",
        )
    elif is_thorough:
        tempfile.TemporaryFile(dir=settings.DATA_DIR).close()
        name = save_file(f"doctor-{secrets.token_hex(8)}", b"trial")
        try:
            if read_file(name) != b"trial":
                raise OSError(f"{name} was read back altered")
        finally:
            delete_file(name)
        yield found(Level.SOUND, "A file was written and read back.", "文件写入和读回正常。")


def _has_lost_files(is_thorough: bool) -> bool:
    if is_thorough and not has_laboratory():
        return False
    newest = StoredFile.objects.order_by("pk").values_list("path", flat=True).last()
    return newest is not None and not has_file(newest)


def _free_space(folder: Path) -> tuple[Level, Text]:
    free = shutil.disk_usage(folder).free
    facts = {"free": f"{free / 2**30:.1f}", "folder": folder}
    if free >= _COMFORTABLE_BYTES:
        return found(Level.SOUND, "{free} GB free in {folder}", "{folder} 剩余 {free} GB", **facts)
    return found(
        Level.PROBLEM if free < RESERVE_BYTES else Level.NOTE,
        "Only {free} GB free in {folder}. Make room, as by moving backups to another disk.",
        "{folder} 仅剩 {free} GB。请清理空间，例如将备份移至其他磁盘。",
        **facts,
    )


def has_laboratory() -> bool:
    """In this release's tables. The check of the database says why not."""
    with suppress(DatabaseError):
        return is_in_use() and schema.applied_migrations() == schema.known_migrations()
    return False


def _database(is_thorough: bool) -> Findings:
    if is_thorough and (finding := _schema_finding() or _damage()):
        yield finding
    elif missing_triggers():
        yield found(
            Level.PROBLEM,
            "Its guards against changes are lifted. Run: flowlims migrate",
            "防篡改触发器缺失。请运行：flowlims migrate",
        )
    else:
        yield found(
            Level.SOUND, "{name} answers.", "{name} 运行正常。", name=connection.display_name
        )


def _schema_finding() -> tuple[Level, Text] | None:
    applied, known = schema.applied_migrations(), schema.known_migrations()
    if applied - known:
        return found(
            Level.PROBLEM,
            "A later release has upgraded it. Install that one, or restore a backup.",
            "已由更高版本升级。请安装该版本，或从备份恢复。",
        )
    if not is_in_use():
        return found(
            Level.NOTE,
            "{name} answers, and holds no laboratory yet. Run: flowlims serve",
            "{name} 可以连接，尚未建立实验室。请运行：flowlims serve",
            name=connection.display_name,
        )
    if known - applied:
        return found(
            Level.PROBLEM,
            "It is that of an earlier release. Take a backup, then run: flowlims migrate",
            "尚未升级到当前版本。请先备份，再运行：flowlims migrate",
        )
    return None


def _damage() -> tuple[Level, Text] | None:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            if cursor.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                return found(
                    Level.PROBLEM, "It is damaged. Restore a backup.", "已损坏。请从备份恢复。"
                )
    return None


DOCUMENTS = Check(
    Text("Pango and fonts", "Pango 与字体"),
    _documents,
    Text("Install flowlims and Pango again.", "请重新安装 flowlims 和 Pango。"),
)
STORAGE = Check(
    Text("Storage", "存储"),
    _storage,
    Text(
        "Let this account write to the data directory and to FLOWLIMS_FILES_DIR, "
        "or correct FLOWLIMS_STORAGE_OPTIONS.",
        "请授予本账户对数据目录和 FLOWLIMS_FILES_DIR 的写入权限，或更正 FLOWLIMS_STORAGE_OPTIONS。",
    ),
)
DATABASE = Check(
    Text("Database", "数据库"),
    _database,
    Text(
        "Start the database, or correct DATABASE_URL. If it is damaged, restore a backup.",
        "请启动数据库，或更正 DATABASE_URL；如已损坏，请从备份恢复。",
    ),
)

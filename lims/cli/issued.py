"""Recalculate a laboratory's issued certificates, where there is a laboratory."""

import os
import sys
from collections.abc import Container
from dataclasses import dataclass, field
from functools import partial

from pydantic import ValidationError

from calibration.core.report import DASH
from calibration.core.text import Text
from calibration.registry import supply_approved
from calibration.validation_cases.case import Case
from calibration.validation_cases.methods import method_case
from certificates.recalculation import recalculate
from certificates.snapshot import Change, Snapshot
from lims.data_dir import data_dir

_REPORT_EVERY = 1000


@dataclass
class Recalculated:
    """`changes` are by certificate number. A revoked one is listed, and fails nothing.

    `resting` are the valid certificates that relied on one of those, with its number.
    `methods` are the worked examples of the laboratory's editions, except those withdrawn.
    """

    count: int = 0
    changes: dict[str, list[Change]] = field(default_factory=dict)
    revoked: set[str] = field(default_factory=set)
    resting: dict[str, str] = field(default_factory=dict)
    methods: list[Case] = field(default_factory=list)
    fault: str = ""

    @property
    def passed(self) -> bool:
        return not self.fault and self.changes.keys() <= self.revoked

    @property
    def summary(self) -> Text:
        if self.fault:
            text = Text("The database cannot be read: {fault}", "无法读取数据库：{fault}")
            return text.format(fault=self.fault)
        if not self.count:
            return Text("None found for {place}", "未找到（数据目录 {place}）").format(
                place=data_dir()
            )
        text = Text(
            "{count} recalculated; {differ} would differ", "重新计算 {count} 份，{differ} 份不一致"
        )
        if self.revoked:
            text = Text(
                text.en + ", of which {revoked} withdrawn or superseded",
                text.zh + "，其中 {revoked} 份已撤回或被替代",
            )
        if self.resting:
            text = Text(
                text.en + "; {resting} rest on those", text.zh + "；{resting} 份溯源至这些证书"
            )
        counts = {"differ": self.changes, "revoked": self.revoked, "resting": self.resting}
        return text.format(count=self.count, **{name: len(each) for name, each in counts.items()})


def recalculate_issued() -> Recalculated:
    # Loading the settings would create the data directory, and connecting would create a database.
    if not _has_database():
        return Recalculated()
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.db import Error

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
    try:
        django.setup()
        return _recalculate_all()
    except (Error, ImproperlyConfigured, OSError) as error:
        return Recalculated(fault=str(error).strip().partition("\n")[0] or type(error).__name__)


def _has_database() -> bool:
    settings = data_dir() / "flowlims.env"
    # Without the zero bytes of UTF-16.
    lines = settings.read_bytes().replace(b"\0", b"").splitlines() if settings.is_file() else []
    named = any(b"DATABASE_URL" in line.upper().partition(b"#")[0] for line in lines)
    return (
        named or bool(os.environ.get("DATABASE_URL")) or (data_dir() / "flowlims.sqlite3").exists()
    )


def _recalculate_all() -> Recalculated:
    from django.db import connection

    from lims.issued.models import Certificate
    from lims.methods.models import Edition, Ending

    found, tables = Recalculated(), connection.introspection.table_names()
    if Certificate._meta.db_table not in tables:
        return found
    if Edition._meta.db_table in tables:
        editions = Edition.objects.exclude(endings__kind=Ending.Kind.WITHDRAWN).order_by("pk")
        found.methods = [method_case(str(each), partial(str, each.text)) for each in editions]
    else:
        supply_approved(None)
    # Only columns that every release has, so that this can run before an upgrade's migrations.
    rows = Certificate.objects.order_by("pk").values_list("number", "snapshot_json", "revocation")
    for number, stored, revocation in rows.iterator(chunk_size=100):
        found.count += 1
        if changes := _changes(stored):
            found.changes[number] = changes
            if revocation:
                found.revoked.add(number)
        if found.count % _REPORT_EVERY == 0:
            print(f"{found.count} certificates recalculated", file=sys.stderr)
    found.resting = _resting_on(found.changes)
    return found


def _resting_on(moved: Container[str]) -> dict[str, str]:
    """Through any number of the laboratory's own facilities, each verified against another."""
    from lims.issued.models import Certificate

    own = Certificate.objects.exclude(traceability_entry=None).order_by("pk")
    entries = dict(own.values_list("number", "traceability_entry"))
    waiting = [number for number in entries if number in moved]
    resting: dict[str, str] = {}
    for facility in waiting:
        users = Certificate.objects.filter(job__uses__entry=entries[facility]).order_by("pk")
        for number, revocation in users.values_list("number", "revocation"):
            if not revocation:
                resting.setdefault(number, facility)
            if number in entries and number not in waiting:
                waiting.append(number)
    return resting


def _changes(stored: str) -> list[Change]:
    try:
        content = Snapshot.model_validate_json(stored).content
    except ValidationError:
        unreadable = Text("This version cannot read it.", "当前版本无法读取。")
        return [Change(what=Text("Snapshot", "证书快照"), old=DASH, new=unreadable)]
    return recalculate(content)

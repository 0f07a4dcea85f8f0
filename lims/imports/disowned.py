"""Signers are told when a file was imported in spite of a serial number in it."""

from dataclasses import dataclass

from calibration.core.findings import Finding
from calibration.core.outline import Node
from calibration.core.procedure import Draft
from calibration.core.statements import Result
from calibration.core.text import Text
from lims.imports.services import READINGS_IMPORTED
from lims.jobs.history import entries_of
from lims.jobs.models import Job

_DISOWNED = Text(
    "The file {name} has the serial number {numbers}, which was said on import to be other "
    "equipment's. Check that its readings are this meter's.",
    "文件 {name} 中的出厂编号 {numbers} 在导入时被指为其他设备的编号，请核对其读数确属本表。",
)


@dataclass(frozen=True)
class DisownedSerials:
    files: list[tuple[str, str]]

    def doubts(self, root: Node, record: Draft, result: Result) -> list[Finding]:
        texts = (_DISOWNED.format(name=name, numbers=numbers) for name, numbers in self.files)
        return [Finding.doubt("disowned-serial", "identity.serial", "", each) for each in texts]


def disowned_serials(job: Job) -> DisownedSerials | None:
    imports = (entry.details for entry in entries_of(job, READINGS_IMPORTED))
    files = [(each["name"], each["not_meters"]) for each in imports if "not_meters" in each]
    return DisownedSerials(files) if files else None

"""Everything that a document says, frozen. Stored as JSON, so fields are only ever added."""

import datetime
from typing import Any, Literal

from calibration.core.findings import Finding
from calibration.core.options import Options
from calibration.core.procedure import Specification
from calibration.core.report import Block, Cell, Fact
from calibration.core.statements import Frozen, Verdict
from calibration.core.text import DocumentLanguage, Text, Typed
from certificates.forms.layout import Form

DocumentKind = Literal["calibration", "verification", "failure-notice"]
SignerRole = Literal["calibrator", "verifier", "approver"]


class Laboratory(Frozen):
    """The images are named by the SHA-256 of their bytes, which the renderer is handed."""

    name: Typed
    address: Typed = Text("", "")
    phone: str = ""
    email: str = ""
    website: str = ""
    accreditation_number: str = ""
    logo: str = ""
    seal: str = ""
    accreditation_mark: str = ""
    authorisation_number: str = ""


class Client(Frozen):
    name: Typed
    address: Typed = Text("", "")


class Instrument(Frozen):
    name: Typed
    manufacturer: str = ""
    model: str = ""
    serial: str = ""


class StandardUsed(Frozen):
    name: Typed
    model: str = ""
    serial: str
    range: str
    accuracy: Text
    certificate_number: str
    issuer: str
    valid_until: datetime.date


class Assessment(Frozen):
    """计量标准考核证书: the authority's finding that the main standard is fit to verify with."""

    standard: Typed
    number: str
    issuer: str
    valid_until: datetime.date


class Deviation(Frozen):
    where: Text
    finding: Finding


class Change(Frozen):
    what: Text
    old: Cell
    new: Cell


class Amendment(Frozen):
    replaces: str
    reason: str
    changes: list[Change]


class Correction(Frozen):
    """A changed reading, as the original record lists it."""

    where: Text
    old: str
    new: str
    by: str
    at: datetime.datetime
    reason: str


class Confirmation(Frozen):
    by: str
    at: datetime.datetime
    reason: str


class Doubt(Frozen):
    """Only the original record prints it. `key` stands for the doubt and the values behind it."""

    key: str
    where: Text
    finding: Finding
    confirmation: Confirmation | None = None


class Content(Frozen):
    """What the signers sign: all that prints, except the signatures and what issuing adds.

    `record` and `options` give `result` again. `accredited` is true only when every stated result
    is inside the scope. `interval_months` is set only where the client agreed to its printing.
    Without `statements` or a `form` of the laboratory's own, the product's are used.
    """

    kind: DocumentKind
    engine_version: str
    procedure: str
    procedure_name: Text
    specification: Specification
    laboratory: Laboratory
    client: Client
    instrument: Instrument
    job_number: str = ""
    place: str = ""
    received_on: datetime.date | None = None
    calibrated_on: datetime.date | None = None
    environment: list[Fact]
    standards: list[StandardUsed] = []
    record: dict[str, Any]
    options: Options
    result: dict[str, Any]
    certificate_blocks: list[Block]
    original_record_blocks: list[Block]
    deviations: list[Deviation]
    justification: str = ""
    corrections: list[Correction] = []
    verdict: Verdict | None = None
    valid_until: datetime.date | None = None
    accredited: bool = False
    interval_months: int | None = None
    amendment: Amendment | None = None
    doubts: list[Doubt] = []
    method: str = ""
    language: DocumentLanguage = "both"
    statements: list[Typed] = []
    assessment: Assessment | None = None
    form: Form | None = None


class Signed(Frozen):
    """`signed_at` is in the laboratory's time zone; `image` is named as the laboratory's are."""

    role: SignerRole
    name: str
    title: str = ""
    signed_at: datetime.datetime
    content_hash: str
    image: str = ""


class Snapshot(Frozen):
    """With no `number` it is a draft: marked as one, unsigned and unsealed."""

    format: int = 1
    content: Content
    number: str | None = None
    issued_at: datetime.datetime | None = None
    verification_url: str = ""
    self_signed_seal: bool = False
    signatures: list[Signed] = []

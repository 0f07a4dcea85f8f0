"""A snapshot as a DCC. The same snapshot always gives the same bytes."""

import re
from itertools import takewhile

from lxml import etree

from calibration.core.text import Text
from certificates.dcc.declarations import declarations
from certificates.dcc.elements import (
    DRAFT_NUMBER,
    NO_DATE,
    Element,
    element,
    leaf,
    optional,
    words,
)
from certificates.dcc.results import identification, measurement_results, serial_number
from certificates.snapshot import Content, Signed, Snapshot

_SCHEMA_VERSION = "3.2.1"
_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"


def write_dcc(snapshot: Snapshot) -> bytes:
    content = snapshot.content
    client = content.client
    administrative = element(
        "administrativeData",
        element("dccSoftware", _software(content.engine_version)),
        _core_data(snapshot),
        _items(content),
        _laboratory(content),
        element("respPersons", *([_signer(each) for each in snapshot.signatures] or [_nobody()])),
        element("customer", words("name", client.name), _location(client.address)),
        declarations(snapshot),
    )
    root = element("digitalCalibrationCertificate", administrative, measurement_results(content))
    for text in list(root.iterfind(".//*[@lang]")):
        if content.language not in ("both", text.get("lang")):
            text.getparent().remove(text)  # type: ignore[union-attr]  # it is not the root
    root.set(_SCHEMA_LOCATION, f"https://ptb.de/dcc https://ptb.de/dcc/v{_SCHEMA_VERSION}/dcc.xsd")
    root.set("schemaVersion", _SCHEMA_VERSION)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _software(version: str) -> Element:
    """PTB's Schematron takes only a letter and numbers, so 1.1.0.dev0 is released as v1.1.0."""
    numbers = ".".join(takewhile(str.isdigit, re.split(r"[.+a-z]", version)))
    exact = None if numbers == version else words("description", f"flowlims {version}")
    return element("software", words("name", "flowlims"), leaf("release", f"v{numbers}"), exact)


def _core_data(snapshot: Snapshot) -> Element:
    content = snapshot.content
    languages = ["zh", "en"] if content.language == "both" else [content.language]
    job = replaced = None
    if content.job_number:
        name = Text("Job number", "任务编号")
        number = identification("calibrationLaboratory", content.job_number, name, "basic_orderNo")
        job = element("identifications", number)
    if content.amendment:
        replaced = element(
            "reportAmendedSubstituted",
            leaf("typeOfChange", "substituted"),
            leaf("replacedUniqueIdentifier", content.amendment.replaces),
        )
    return element(
        "coreData",
        leaf("countryCodeISO3166_1", "CN"),
        *(leaf("usedLangCodeISO639_1", each) for each in languages),
        leaf("mandatoryLangCodeISO639_1", languages[0]),
        leaf("uniqueIdentifier", snapshot.number or DRAFT_NUMBER),
        job,
        optional("receiptDate", content.received_on),
        leaf("beginPerformanceDate", content.calibrated_on or NO_DATE),
        leaf("endPerformanceDate", content.calibrated_on or NO_DATE),
        leaf("performanceLocation", _performed_at(content)),
        optional("issueDate", snapshot.issued_at and snapshot.issued_at.date()),
        replaced,
    )


def _performed_at(content: Content) -> str:
    """The place is free text, so it is classed only where it is a party's name or address."""
    for kind, party in (("laboratory", content.laboratory), ("customer", content.client)):
        known = (party.name.zh, party.name.en, party.address.zh, party.address.en)
        if content.place and content.place in known:
            return kind
    return "other"


def _items(content: Content) -> Element:
    instrument = content.instrument
    maker = element("manufacturer", words("name", instrument.manufacturer))
    item = element(
        "item",
        words("name", instrument.name),
        maker if instrument.manufacturer else None,
        optional("model", instrument.model),
        serial_number(instrument.serial),
    )
    return element("items", item)


def _location(address: Text, website: str = "") -> Element:
    return element(
        "location", words("further", address), words("further", website) if website else None
    )


def _laboratory(content: Content) -> Element:
    laboratory = content.laboratory
    contact = element(
        "contact",
        words("name", laboratory.name),
        optional("eMail", laboratory.email),
        optional("phone", laboratory.phone),
        _location(laboratory.address, laboratory.website),
    )
    # Outside the accredited scope the number must not appear, just as the mark must not.
    code = laboratory.accreditation_number if content.accredited else ""
    return element("calibrationLaboratory", optional("calibrationLaboratoryCode", code), contact)


def _signer(signed: Signed) -> Element:
    description = Text(
        "{title}Signed at {at}; SHA-256 of the content signed: {digest}",
        "{title}签署时间 {at}；所签内容的 SHA-256：{digest}",
    ).format(
        title=Text(f"{signed.title}. ", f"{signed.title}。") if signed.title else "",
        at=signed.signed_at.isoformat(timespec="seconds"),
        digest=signed.content_hash,
    )
    return element(
        "respPerson",
        element("person", words("name", signed.name)),
        words("description", description),
        leaf("role", signed.role),
        leaf("mainSigner", "true" if signed.role == "approver" else "false"),
    )


def _nobody() -> Element:
    """The schema requires a responsible person, which a draft does not have."""
    return element("respPerson", element("person", words("name", Text("Unsigned", "未签署"))))

"""What a supplier's DCC says that a standard's traceability entry needs."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from calibration.core.report import DASH
from calibration.core.text import Text
from calibration.core.validation import quote
from certificates.dcc.elements import NO_DATE, Element
from certificates.dcc.parsing import DccError, find_all, is_a, parse, text_at
from certificates.dcc.quantities import (
    final_quantities,
    largest_uncertainty,
    stated_range,
    unit_of_uncertainty,
)

_CORE = "administrativeData/coreData"
_STATEMENTS = "administrativeData/statements/statement"
_WORDS_FOR_SERIAL = ("serial", "serien", "出厂编号", "序列号")


@dataclass(frozen=True)
class SupplierCertificate:
    """None where the file does not say. Numbers are text, with the digits that it wrote.

    `accuracy` has the form of an Accuracy, and an absolute one is in `unit`. `warnings` are for
    the person who is about to accept the entry.
    """

    issuer: str | None
    number: str | None
    issued_on: datetime.date | None
    calibrated_on: datetime.date | None
    valid_until: datetime.date | None
    item_name: str | None
    item_serial: str | None
    range_low: str | None
    range_high: str | None
    unit: str | None
    accuracy: dict[str, str] | None
    warnings: tuple[Text, ...] = ()


def read_dcc(content: bytes) -> SupplierCertificate:
    """Raises DccError. An XML signature, if there is one, is not checked."""
    root = parse(content)
    results = final_quantities(root)
    low, high, unit = stated_range(root, results) or (None, None, unit_of_uncertainty(results))
    accuracy = largest_uncertainty(results, unit)
    due = [_date(each, "date") for each in _statements(root, "basic_recalibration")]
    draft = bool(_statements(root, "flowlims_draft"))
    return SupplierCertificate(
        issuer=_name(root, "administrativeData/calibrationLaboratory/contact"),
        number=None if draft else text_at(root, f"{_CORE}/uniqueIdentifier") or None,
        issued_on=_date(root, f"{_CORE}/issueDate"),
        calibrated_on=_date(root, f"{_CORE}/endPerformanceDate"),
        valid_until=min(filter(None, due), default=None),
        item_name=_name(root, "administrativeData/items")
        or _name(root, "administrativeData/items/item"),
        item_serial=_serial(root),
        range_low=low,
        range_high=high,
        unit=unit,
        accuracy=accuracy,
        warnings=tuple(_warnings(root, draft=draft, has_accuracy=accuracy is not None)),
    )


def _statements(root: Element, ref_type: str) -> list[Element]:
    return [each for each in find_all(root, _STATEMENTS) if is_a(each, ref_type)]


def _name(root: Element, path: str) -> str | None:
    """In Chinese, else in English, else as the file has it."""
    for language in ("[@lang='zh']", "[@lang='en']", ""):
        name = text_at(root, f"{path}/name/content{language}")
        if name and name != DASH:
            return name
    return None


def _date(parent: Element, path: str) -> datetime.date | None:
    text = text_at(parent, path)
    if not text or text == NO_DATE:
        return None
    try:
        # A time zone may follow the date.
        return datetime.date.fromisoformat(text[:10])
    except ValueError:
        field = path.rpartition("/")[2]
        raise DccError(
            f"{field}: {quote(text)} is not a date.", f"{field}：{quote(text)} 不是日期。"
        ) from None


def _serial(root: Element) -> str | None:
    """The first that is called a serial number, or else the first that a manufacturer gave."""
    found = [
        each
        for holder in ("items", "items/item")
        for each in find_all(root, f"administrativeData/{holder}/identifications/identification")
    ]

    def called_serial(identification: Element) -> bool:
        names = [each.text or "" for each in find_all(identification, "name/content")]
        said = " ".join([identification.get("refType") or "", *names]).lower()
        return any(word in said for word in _WORDS_FOR_SERIAL)

    makers = [each for each in found if text_at(each, "issuer") == "manufacturer"]
    serials = (text_at(each, "value") for each in [*filter(called_serial, found), *makers])
    return next((serial for serial in serials if serial not in ("", DASH)), None)


def _warnings(root: Element, *, draft: bool, has_accuracy: bool) -> Iterator[Text]:
    if draft:
        yield Text("This file is a draft, not a certificate.", "该文件是草稿，不是正式证书。")
    decisions = [
        word
        for holder in (*find_all(root, _STATEMENTS), *_final_metadata(root))
        for name in ("conformity", "conformityXMLList")
        for word in text_at(holder, name).split()
    ]
    if {"fail", "conditionalFail", "noPass"} & set(decisions):
        yield Text(
            "The certificate says that the item does not conform.", "证书表明该器具不符合要求。"
        )
    if not has_accuracy:
        yield Text(
            "No single uncertainty could be taken from the file. Enter it from the certificate.",
            "无法从文件中确定统一的不确定度，请按证书填写。",
        )


def _final_metadata(root: Element) -> Iterator[Element]:
    for quantity in final_quantities(root):
        yield from find_all(quantity, "measurementMetaData/metaData")

"""The primary device's certificate: clauses 6.2 and 8.1.2 (1, 2)."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from calibration.core.checks import exceeds
from calibration.core.numbers import digits_of
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.physics.dp_flow import DEVICE_TYPES, Flow
from calibration.physics.dp_flow.devices import Family
from calibration.procedures.dp_system.meter import Meter
from calibration.procedures.dp_system.record import DpRecord
from calibration.procedures.dp_system.record.device import DeviceCertificate, Primary

_ORIFICE_YEARS, _LONGEST_YEARS = 2, 4


class Fault(NamedTuple):
    code: str
    path: str
    text: Text
    clause: str = ""


# A check yields its faults, and None once it has seen enough to pass without the calibrator.
Outcome = Iterator[Fault | None]


def certificate_valid(record: DpRecord, sheet: Worksheet) -> Outcome:
    certificate, day = record.primary.certificate, record.identity.calibrated_on
    if certificate is None:
        return
    if certificate.type not in (None, record.primary.type):
        text = Text(
            "The certificate is for another type of device.", "证书上的节流件型式与设置不一致。"
        )
        yield Fault("certificate-mismatch", "primary.certificate.type", text)
    if day and certificate.issued_on and certificate.issued_on > day:
        text = Text("It was issued after the day of calibration.", "出证时间晚于校准日期。")
        yield Fault("certificate-not-valid", "primary.certificate.issued_on", text)
    if day and certificate.valid_until:
        text = Text(
            "The device's certificate ran out on {until}, before the calibration on {day}.",
            "节流装置证书有效期至 {until}，早于校准日期 {day}。",
        ).format(until=certificate.valid_until, day=day)
        expired = certificate.valid_until < day
        yield (
            Fault("certificate-not-valid", "primary.certificate.valid_until", text)
            if expired
            else None
        )
    if day and certificate.issued_on:
        yield from _certificate_age(record.primary, certificate, certificate.issued_on, day, sheet)
    elif certificate.issued_on or (certificate.valid_until and not day):
        text = Text(
            "With no date of calibration, the certificate's dates are not checked.",
            "未记录校准日期，未核查证书的有效期。",
        )
        sheet.note("not-recorded", "identity.calibrated_on", "6.2", text)


def _certificate_age(
    primary: Primary, certificate: DeviceCertificate, issued: date, day: date, sheet: Worksheet
) -> Outcome:
    """The certificate's own end date rules. Without one, JJG 640's longest interval does."""
    orifice = DEVICE_TYPES[primary.type].family is Family.ORIFICE
    years = _ORIFICE_YEARS if orifice and not certificate.valid_until else _LONGEST_YEARS
    if day <= issued + relativedelta(years=years):
        return
    too_old = day > issued + relativedelta(years=_LONGEST_YEARS)
    text = Text(
        "The device's certificate dates from {issued}, more than {years} years before the "
        "calibration: longer than the verification interval of JJG 640.",
        "节流装置证书的出证时间为 {issued}，距校准日期已超过 {years} 年，超出 JJG 640 的检定周期。",
    ).format(issued=issued, years=_LONGEST_YEARS if too_old else years)
    path = "primary.certificate.issued_on"
    if too_old and not certificate.valid_until:
        yield Fault("certificate-not-valid", path, text, "6.2")
    else:
        sheet.doubt("certificate-old", path, "6.2", text)


def _half_digit(value: float) -> float:
    """What rounding to the digits typed may have cost."""
    digits = digits_of(value).lower()
    return 0.0 if "e" in digits else 0.5 * 10.0 ** -len(digits.partition(".")[2])


def certificate_data(record: DpRecord, meter: Meter, design: Flow) -> Outcome:
    certificate, kind = record.primary.certificate, meter.device.type
    if certificate is None:
        return
    standard = design.discharge_coefficient / meter.device.correction
    u = kind.u_coefficient(design.beta, design.pipe_diameter_mm, design.reynolds_number)
    text = Text(
        "The certificate gives {stated:g}, but the system uses {used:.6g}.",
        "证书值为 {stated:g}，而系统采用 {used:.6g}。",
    )
    for name, used, percent in (
        ("bore_mm", record.primary.bore_mm, kind.u_bore),
        ("pipe_diameter_mm", record.primary.pipe_diameter_mm, kind.u_pipe),
        ("discharge_coefficient", standard, 2 * u),
    ):
        if (stated := getattr(certificate, name)) is None:
            continue
        # A diameter is copied into the totaliser, so only its rounding may differ.
        tolerance = used * percent / 100
        if name != "discharge_coefficient":
            tolerance = min(tolerance, max(_half_digit(stated), _half_digit(used)))
        if exceeds(abs(stated - used), tolerance * (1 + 1e-9)):
            yield Fault(
                "certificate-mismatch",
                f"primary.certificate.{name}",
                text.format(stated=stated, used=used),
            )
        elif name == "bore_mm":
            yield None

"""An invented, issued certificate, and ways to read a PDF back."""

import datetime
import hashlib
from functools import cache
from io import BytesIO
from zoneinfo import ZoneInfo

from PIL import Image, ImageDraw
from pypdf import PdfReader

from calibration import Options, calculate
from calibration.core.text import Text
from calibration.registry import get_procedure
from certificates.assets import Assets
from certificates.content import build_content
from certificates.snapshot import Client, Instrument, Laboratory, Signed, Snapshot, StandardUsed

NUMBER = "FL-2026-00042"
ISSUED_AT = datetime.datetime(2026, 3, 9, 10, 30, tzinfo=ZoneInfo("Asia/Shanghai"))


def ring(colour, size=(400, 400), mode="RGBA", kind="PNG"):
    image = Image.new("RGBA", size, (255, 255, 255, 0))
    ImageDraw.Draw(image).ellipse((8, 8, size[0] - 8, size[1] - 8), outline=colour, width=12)
    output = BytesIO()
    image.convert(mode).save(output, kind)
    return output.getvalue()


IMAGES = {
    "logo": ring("navy", (300, 200)),
    "seal": ring("red"),
    "mark": ring("teal", (320, 200)),
    "hand": ring("black", (400, 140)),
}
NAMES = {key: hashlib.sha256(content).hexdigest() for key, content in IMAGES.items()}
ASSETS = Assets({NAMES[key]: content for key, content in IMAGES.items()})
LABORATORY = Laboratory(
    name=Text("Example Flow Metrology Laboratory", "示例流量计量实验室"),
    address=Text("1 Example Road, Example City", "示例市示例路 1 号"),
    phone="000-0000 0000",
    email="lab@example.org",
    website="lab.example.org",
    accreditation_number="EXAMPLE-L0000",
    logo=NAMES["logo"],
    seal=NAMES["seal"],
    accreditation_mark=NAMES["mark"],
)
STANDARDS = [
    StandardUsed(
        name=name,
        model=f"EX-{index}00",
        serial=f"STD-{index}",
        range=span,
        accuracy=Text(accuracy, accuracy),
        certificate_number=f"UP-2025-00{index}",
        issuer="示例计量科学研究院",
        valid_until=datetime.date(2026, 11, 30),
    )
    for index, (name, span, accuracy) in enumerate(
        [
            (Text("Water flow facility", "水流量标准装置"), "1 ~ 800 m³/h", "U = 0.05 % (k = 2)"),
            (Text("Pressure transmitter", "差压变送器"), "0 ~ 25 kPa", "MPE ±0.075 %"),
        ],
        start=1,
    )
]
SIGNATURES = [
    Signed(
        role=role,
        name=name,
        title=title,
        signed_at=ISSUED_AT - datetime.timedelta(days=days),
        content_hash="ab" * 32,
        image=NAMES["hand"] if role == "approver" else "",
    )
    for role, name, title, days in [
        ("calibrator", "示例校准员", "工程师", 3),
        ("verifier", "示例核验员", "高级工程师", 2),
        ("approver", "示例批准人", "技术负责人", 1),
    ]
]


@cache
def _content(procedure):
    record = get_procedure(procedure).example()
    return build_content(
        calculate(record),
        record,
        Options(),
        laboratory=LABORATORY,
        client=Client(
            name=Text("Example Water Company", "示例水务有限公司"),
            address=Text("8 Sample Street, Example City", "示例市样本街 8 号"),
        ),
        instrument=Instrument(
            name=Text("Flow sensor", "流量传感器"),
            manufacturer="示例仪表厂",
            model="AP-200",
            serial="SN-7731",
        ),
        job_number="J-2026-0017",
        place="二号流量实验室",
        received_on=datetime.date(2026, 3, 2),
        calibrated_on=datetime.date(2026, 3, 5),
        standards=STANDARDS,
    )


def issued(procedure="averaging-pitot", **changes):
    """`changes` replace fields of the content."""
    return Snapshot(
        content=_content(procedure).model_copy(update=changes),
        number=NUMBER,
        issued_at=ISSUED_AT,
        verification_url="https://lab.example.org/verify/Zm9yLXRlc3RzLW9ubHktMDAwMDAw/",
        self_signed_seal=True,
        signatures=SIGNATURES,
    )


def squeezed(text):
    """Without white space, which depends on where lines and fonts change."""
    return "".join(text.split())


def pages_of(pdf):
    return [squeezed(page.extract_text()) for page in PdfReader(BytesIO(pdf)).pages]


def text_of(pdf):
    return "".join(pages_of(pdf))

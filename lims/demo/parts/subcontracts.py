import io

from PIL import Image, ImageDraw

from lims.demo.builder import DemoLab
from lims.instruments.models import Instrument
from lims.instruments.services import save_instrument
from lims.jobs.services import open_job
from lims.subcontracts.services import record_certificate


def populate(lab: DemoLab) -> None:
    reception = lab.users["reception"]
    make = {"name": "铂电阻温度计", "name_en": "Platinum resistance thermometer", "serial": "T-001"}
    thermometer = save_instrument(reception, Instrument(), {"client": lab.client(), **make})
    theirs = {
        "issuer": "示范计量院（虚构）",
        "number": "DEMO-T-001",
        "calibrated_on": lab.today,
        "due_on": lab.months_ago(-12),
    }
    record_certificate(reception, open_job(reception, thermometer), theirs, _scan(), "scan.pdf")


def _scan() -> bytes:
    page, file = Image.new("L", (595, 842), "white"), io.BytesIO()
    ImageDraw.Draw(page).text((60, 80), "A subcontractor's certificate (invented)", font_size=24)
    page.save(file, "PDF")
    return file.getvalue()

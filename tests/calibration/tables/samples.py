"""Files as people save them, made in memory."""

import io

import openpyxl
import pytest

from calibration import RecordError
from calibration.registry import get_procedure
from calibration.tables import read_readings, read_sheets

HEADER = "nominal_flow_m3h,reference_flow_m3h,dp_kpa,water_temperature_c"
ROWS = ["160,160.16,7.3762,18.7", "160,159.45,7.30,18.6", "120,119.86,4.1398,18.6"]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"


def run(flow, dp, temperature):
    return {"reference_flow_m3h": flow, "dp_kpa": dp, "water_temperature_c": temperature}


POINTS = [
    {
        "nominal_flow_m3h": "160",
        "runs": [run("160.16", "7.3762", "18.7"), run("159.45", "7.30", "18.6")],
    },
    {"nominal_flow_m3h": "120", "runs": [run("119.86", "4.1398", "18.6")]},
]


def readings(content, procedure="averaging-pitot", record=None, mapping=None, **options):
    content = content.encode() if isinstance(content, str) else content
    outline = get_procedure(procedure).outline
    return read_readings(outline, record or {}, read_sheets(content), mapping, **options)


def read(content, procedure="averaging-pitot", record=None, **options):
    return readings(content, procedure, record, **options).apply_to(record or {})


def refusal(content, **options):
    with pytest.raises(RecordError) as caught:
        read(content, **options)
    assert all(each.message_zh != each.message for each in caught.value.findings)
    return str(caught.value)


def table(text=CLEAN):
    return [line.split(",") for line in text.splitlines()]


def workbook(rows, change=None, name="Sheet"):
    book = openpyxl.Workbook()
    book.active.title = name
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    return saved(book)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()

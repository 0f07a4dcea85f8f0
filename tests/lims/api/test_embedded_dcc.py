"""An ERP that reads the XML gets the figures that a person reads in the PDF."""

import io
import re

import pytest
from lxml import etree
from pypdf import PdfReader

from calibration import calculate
from calibration.registry import KEYS, get_procedure
from certificates.assets import Assets
from certificates.content import draft_snapshot
from certificates.dcc import write_dcc
from certificates.pdf import render_certificate
from tests.certificates.test_dcc_writer import NAMES, texts

STATED = "@refType='flowlims_statedResults'"


@pytest.mark.parametrize("key", KEYS)
def test_the_pdf_embeds_a_dcc_whose_figures_it_prints(key):
    record = get_procedure(key).example()
    snapshot = draft_snapshot(calculate(record), record)
    pdf = PdfReader(io.BytesIO(render_certificate(snapshot, Assets({}), write_dcc(snapshot))))
    text = " ".join(page.extract_text() for page in pdf.pages).replace("−", "-")
    printed = set(re.findall(r"-?\d+(?:\.\d+)?", text))
    (embedded,) = pdf.attachments["dcc.xml"]
    root = etree.fromstring(embedded)
    tabled = texts(root, f"//dcc:result[not({STATED})]//si:value")
    assert tabled
    assert set(tabled) <= printed
    points = root.xpath(f"//*[{STATED}]//dcc:list/dcc:quantity[2]", namespaces=NAMES)
    assert points
    for point in points:
        (value,) = texts(point, "si:real/si:value")
        relative = texts(point, "dcc:relativeUncertainty//si:value")
        (uncertainty,) = relative or texts(point, ".//si:uncertainty")
        assert {value, uncertainty} <= printed

"""The requirements of PDF/A-3b that our own choices could break, on a sealed certificate."""

from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from lxml import etree
from pypdf import PdfReader

from certificates.pdf import render_certificate
from certificates.seal import SealKey, generate_self_signed, seal
from tests.certificates.documents import ASSETS, ISSUED_AT, issued

XML = '<?xml version="1.0"?><结果>0.6454</结果>'.encode()


@pytest.fixture(scope="module")
def pdf():
    unsealed = render_certificate(issued(accredited=True), ASSETS, XML)
    return seal(unsealed, SealKey.from_pkcs12(generate_self_signed("Example")))


@pytest.fixture(scope="module")
def reader(pdf):
    return PdfReader(BytesIO(pdf), strict=True)


def resources(reader, kind):
    found = [each.get_object() for each in reader.pages[0]["/Resources"][kind].values()]
    assert found
    return found


def test_the_file_is_small_unencrypted_pdf_1_7_with_an_identifier(pdf, reader):
    assert pdf.startswith(b"%PDF-1.7\n%")
    assert reader.root_object.get("/Version", "/1.7") == "/1.7"
    assert list(reader.root_object["/Extensions"]) == ["/ESIC"]
    assert len(pdf) < 300_000
    assert not reader.is_encrypted
    assert len(reader.trailer["/ID"]) == 2


def test_the_metadata_declare_pdf_a_3b_and_agree_with_the_document_information(reader):
    xmp = reader.xmp_metadata
    tree = etree.fromstring(reader.root_object["/Metadata"].get_data())
    declared = [
        tree.xpath(
            f"string(//a:{name} | //@a:{name})", namespaces={"a": "http://www.aiim.org/pdfa/ns/id/"}
        )
        for name in ("part", "conformance")
    ]
    assert declared == ["3", "B"]
    assert list(xmp.dc_title.values()) == [reader.metadata.title]
    assert reader.metadata.title == "校准证书 Calibration Certificate FL-2026-00042"
    assert xmp.pdf_producer == reader.metadata.producer
    assert reader.metadata.creation_date == ISSUED_AT


def test_colours_have_an_rgb_output_intent(reader):
    (intent,) = reader.root_object["/OutputIntents"]
    assert intent["/S"] == "/GTS_PDFA1"
    assert intent["/DestOutputProfile"].get_data()[16:20] == b"RGB "


def test_images_are_rgb_or_grey_and_not_interpolated(reader):
    images = [each for each in resources(reader, "/XObject") if each["/Subtype"] == "/Image"]
    assert len(images) == 5
    for image in images:
        assert image["/ColorSpace"] in ("/DeviceRGB", "/DeviceGray")
        assert image["/Interpolate"].value is False


def test_fonts_are_ours_embedded_and_number_their_glyphs_as_the_pages_do(reader):
    for font in resources(reader, "/Font"):
        assert "+flowlims-" in font["/BaseFont"]
        assert "/ToUnicode" in font
        descriptor = font["/DescendantFonts"][0]["/FontDescriptor"]
        stream = descriptor.get("/FontFile2") or descriptor["/FontFile3"]
        program = TTFont(BytesIO(stream.get_object().get_data()))
        assert "fvar" not in program
        if "CFF " in program:
            names = program["CFF "].cff[0].charset[1:]
            assert names == [f"cid{number:05}" for number in range(1, len(names) + 1)]


def test_annotations_print_and_none_is_hidden(reader):
    annotations = [each.get_object() for each in reader.pages[0]["/Annots"]]
    assert {each["/Subtype"] for each in annotations} == {"/Link", "/Widget"}
    invisible, hidden, printed, no_view = 1, 2, 4, 32
    for annotation in annotations:
        assert annotation["/F"] & (invisible | hidden | printed | no_view) == printed


def test_the_xml_is_an_associated_file(reader):
    assert reader.attachments["dcc.xml"] == [XML]
    associated = reader.root_object["/AF"][0].get_object()
    assert associated["/AFRelationship"] == "/Alternative"
    assert associated["/EF"]["/F"]["/Subtype"].endswith("/xml")

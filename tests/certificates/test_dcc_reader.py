import datetime
from pathlib import Path

import pytest

from calibration.core.accuracy import Accuracy
from calibration.core.units import UNITS
from calibration.core.validation import parse
from certificates.dcc import DccError, SupplierCertificate, read_dcc
from certificates.dcc.dsi import from_dsi, to_dsi

EXAMPLES = Path(__file__).parents[3] / "shared" / "reference" / "dcc" / "examples"
FLOW = r"\metre\tothe{3}\hour\tothe{-1}"


def example(name):
    if not EXAMPLES.is_dir():
        pytest.skip("PTB's examples are not beside the repository")
    return read_dcc((EXAMPLES / name).read_bytes())


def document(*quantities, administrative=""):
    return (
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si" '
        f'schemaVersion="3.2.1"><administrativeData>{administrative}</administrativeData>'
        "<measurementResults><measurementResult><results><result><data><list>"
        f"{''.join(quantities)}</list></data></result></results></measurementResult>"
        "</measurementResults></digitalCalibrationCertificate>"
    )


def listed(ref, values, unit, expanded="", k="2", more=""):
    uncertainty = expanded and (
        f"<si:expandedUncXMLList><si:uncertaintyXMLList>{expanded}</si:uncertaintyXMLList>"
        f"<si:coverageFactorXMLList>{k}</si:coverageFactorXMLList></si:expandedUncXMLList>"
    )
    return (
        f'<quantity refType="basic_{ref}"><si:realListXMLList><si:valueXMLList>{values}'
        f"</si:valueXMLList><si:unitXMLList>{unit}</si:unitXMLList>{uncertainty}"
        f"</si:realListXMLList>{more}</quantity>"
    )


def read(*quantities, **parts):
    return read_dcc(document(*quantities, **parts).encode())


def test_ptb_temperature_example_imports():
    assert example("dcc_gp_temperature_typical_v12.xml") == SupplierCertificate(
        issuer="Kalibrierfirma GmbH",
        number="GP_DCC_temperature_typical_1.2",
        issued_on=None,
        calibrated_on=datetime.date(1957, 8, 13),
        valid_until=datetime.date(1959, 10, 22),
        item_name="Temperature sensor",
        item_serial="string-manufacturer-item",
        range_low="306",
        range_high="593",
        unit="K",
        accuracy={"expanded": "0.061", "k": "2"},
    )


def test_ptb_humidity_example_imports_with_its_largest_uncertainty_in_percent():
    found = example("dcc_gp_humidity_v1.0.xml")
    assert (found.number, found.item_name) == ("Id 123456789 HtW", "Hygrometer")
    assert (found.item_serial, str(found.calibrated_on)) == ("123456789 Ma", "1957-08-14")
    assert (found.range_low, found.range_high, found.unit) == ("10", "80", "%")
    assert found.accuracy == {"expanded": "1.1", "k": "2"}
    assert parse(Accuracy, found.accuracy).expanded == 1.1


def test_the_reference_values_give_the_range_and_u_takes_its_unit():
    found = read(
        listed("referenceValue", "100 9 20", r"\kilo\pascal"),
        listed("measurementError", "1 2 3", r"\pascal", "9 12 8"),
        listed("measurementError", "1", r"\kelvin", "50"),
    )
    assert (found.range_low, found.range_high, found.unit) == ("9", "100", "kPa")
    assert found.accuracy == {"expanded": "0.012", "k": "2"}


def test_an_uncertainty_in_kelvin_is_a_difference_in_celsius():
    found = read(
        listed("referenceValue", "0 50", r"\degreecelsius"),
        listed("measurementError", "0 0", r"\kelvin", "0.020 0.030", k="2 3.3"),
    )
    assert found.accuracy == {"expanded": "0.020", "k": "2"}


@pytest.mark.parametrize(("unit", "expanded"), [(r"\percent", "0.15"), (r"\one", "0.0015")])
def test_a_flow_error_in_percent_is_relative(unit, expanded):
    found = read(
        listed("referenceValue", "5 50", FLOW), listed("measurementError", "0", unit, expanded)
    )
    assert found.accuracy == {"expanded_percent": "0.15", "k": "2"}


@pytest.mark.parametrize(
    "quantities",
    [
        [],
        [listed("measurementError", "0", r"\percent", "0.1")],
        [listed("measurementError", "0", "|gpm", "0.1")],
        [
            listed("referenceValue", "5 50", FLOW),
            listed("measurementError", "0", r"\percent", "0.1"),
            listed("measurementError", "0", FLOW, "0.1"),
        ],
    ],
)
def test_an_uncertainty_that_is_absent_or_ambiguous_is_not_guessed(quantities):
    found = read(*quantities)
    assert found.accuracy is None
    assert "Enter it" in found.warnings[0].en


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "GB18030", "GBK"])
def test_a_file_reads_in_the_encoding_that_it_declares(encoding):
    name = "<name><content>计量<!-- x -->院</content></name>"
    text = document(
        administrative=f"<calibrationLaboratory><contact>{name}</contact></calibrationLaboratory>"
    )
    content = f'<?xml version="1.0" encoding="{encoding}"?>\r\n{text}'.encode(encoding)
    assert read_dcc(content).issuer == "计量院"


def test_a_byte_order_mark_or_a_blank_first_line_is_forgiven():
    text = f'<?xml version="1.0"?>{document(listed("referenceValue", "5", FLOW))}'
    assert read_dcc(text.encode("utf-8-sig")).unit == read_dcc(f"\n{text}".encode()).unit == "m³/h"


REFUSED = {
    "not well-formed": b"",
    r"not well-formed XML \(line 2": b"<a>\n<b></a>",
    "is a PDF": b"%PDF-1.7",
    "not a Digital": b"<html/>",
    "version 3": document().replace("3.2.1", "2.4.0").encode(),
    "10 MB": b" " * 10_000_001,
    "40 levels": b"<a>" * 41 + b"</a>" * 41,
    "200000 elements": b"<a>" + b"<b/>" * 200_000 + b"</a>",
    "50000 values": document(listed("referenceValue", "1 " * 50_000, FLOW)).encode(),
    "'NaN' is not a finite": document(listed("referenceValue", "NaN", FLOW)).encode(),
    "no uncertainty": document(listed("measurementError", "1", FLOW, "1", k="0")).encode(),
    "coverage factor": document(listed("measurementError", "1", FLOW, "1", k="")).encode(),
    "issueDate: '2026-02-30'": document(
        administrative="<coreData><issueDate>2026-02-30</issueDate></coreData>"
    ).encode(),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_file_is_refused_with_its_cause_in_both_languages(cause):
    with pytest.raises(DccError, match=cause) as refusal:
        read_dcc(REFUSED[cause])
    assert not refusal.value.text.zh.isascii()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_never_read(tmp_path, encoding):
    (tmp_path / "number.txt").write_text("17")
    doctype = f'<!DOCTYPE d [<!ENTITY n SYSTEM "{(tmp_path / "number.txt").as_uri()}">]>'
    text = document(administrative="<coreData><uniqueIdentifier>&n;</uniqueIdentifier></coreData>")
    with pytest.raises(DccError, match="DOCTYPE"):
        read_dcc((doctype + text).encode(encoding))


@pytest.mark.parametrize(
    ("written", "unit"),
    [
        (FLOW, "m³/h"),
        (r"\litre\per\minute", "L/min"),
        (r"\kilo\gram\metre\tothe{-3}", "kg/m³"),
        (r"\metre\tothe{-3}", "1/m³"),
        (r"\degreeCelsius", "°C"),
        (r"\percent", "%"),
        (r"\milli\pascal\second", "mPa·s"),
        (r"\mega\metre", None),
        (r"\milli\pascal", None),
        (r"\metre\tothe{0.5}", None),
        ("m", None),
    ],
)
def test_d_si_units_are_read_in_our_spelling(written, unit):
    assert from_dsi(written) == unit


def test_every_unit_that_d_si_can_write_reads_back():
    written = {unit: to_dsi(unit) for unit in UNITS if to_dsi(unit)}
    assert {"Nm³/h", "t/h", "μm", "kΩ", "1/L"} <= set(written)
    assert [from_dsi(dsi, label=unit) for unit, dsi in written.items()] == list(written)


@pytest.mark.parametrize("name", ["dcc-adjusted.xml", "dcc-3.3.xml"])
def test_the_final_uncertainty_is_read_from_either_schema(name):
    found = read_dcc((Path(__file__).parents[1] / "data" / "registers" / name).read_bytes())
    assert (found.accuracy, found.unit) == ({"expanded": "0.004", "k": "2"}, "kPa")


@pytest.mark.parametrize(
    ("form", "accuracy"),
    [
        ("expandedMU", {"expanded": "0.4", "k": "3"}),
        ("standardMU", {"expanded": "0.1", "k": "1"}),
        ("coverageIntervalMU", {"expanded": "0.1", "k": "1"}),
    ],
)
def test_each_uncertainty_of_schema_3_3_is_read(form, accuracy):
    inner = "<si:valueStandardMU>0.1</si:valueStandardMU>"
    if form == "expandedMU":
        inner = "<si:valueExpandedMU>0.4</si:valueExpandedMU>"
        inner += "<si:coverageFactor>3</si:coverageFactor>"
    holder = "si:measurementUncertaintyUnivariate"
    found = read(
        r"<quantity><si:real><si:value>1</si:value><si:unit>\pascal</si:unit>"
        f"<{holder}><si:{form}>{inner}</si:{form}></{holder}></si:real></quantity>"
    )
    assert found.accuracy == accuracy


def marked(status, data=""):
    condition = f"<status>{status}</status><data>{data}</data>"
    condition = f"<influenceCondition>{condition}</influenceCondition>"
    return f"<influenceConditions>{condition}</influenceConditions>"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (marked("beforeRepair"), ""),
        (marked("beforeAdjustment", listed("temperature", "293", r"\kelvin")), ""),
        (
            marked("beforeAdjustment", listed("measurementError", "9", r"\pascal")),
            marked("afterAdjustment"),
        ),
        ("<name><content>As found</content></name>", ""),
        ("<name><content>调整前</content></name>", "<name><content>调整后</content></name>"),
    ],
)
def test_the_uncertainty_before_an_adjustment_is_never_taken(before, after):
    earlier, final = (
        f"<list>{mark}{listed('measurementError', '1', unit, expanded)}</list>"
        for mark, unit, expanded in ((before, r"\pascal", "50"), (after, r"\pascal", "4"))
    )
    assert read(earlier, final).accuracy == {"expanded": "4", "k": "2"}

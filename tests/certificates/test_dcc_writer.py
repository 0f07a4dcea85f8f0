import datetime
import json
from functools import cache
from itertools import cycle
from pathlib import Path

import pytest
from lxml import etree

from calibration import Options, calculate
from calibration.core.paths import leaves
from calibration.core.report import Facts, Table
from calibration.core.statements import statements
from calibration.core.text import Text
from calibration.registry import KEYS, get_procedure
from certificates.content import build_content, draft_snapshot
from certificates.dcc import read_dcc, write_dcc
from certificates.snapshot import Snapshot
from tests.calibration.agreement import RECORDS, load_record

REFERENCE = Path(__file__).parents[3] / "shared" / "reference" / "dcc"
NAMES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
SHARED = sorted(path.name.split(".")[0] for path in RECORDS.glob("*.expected.json"))


class LocalSchemas(etree.Resolver):
    def resolve(self, url, _id, context):
        catalog = etree.parse(REFERENCE / "catalog.xml").getroot()
        local = {each.get("systemId"): each.get("uri") for each in catalog}
        return self.resolve_filename(str(REFERENCE / local[url]), context) if url in local else None


@cache
def schema():
    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(LocalSchemas())
    return etree.XMLSchema(etree.parse(REFERENCE / "dcc-3.2.1.xsd", parser))


def valid(snapshot):
    if not REFERENCE.is_dir():
        pytest.skip("PTB's schema is not beside the repository")
    root = etree.fromstring(write_dcc(snapshot))
    schema().assertValid(root)
    return root


def texts(root, path):
    return [each.text for each in root.xpath(path, namespaces=NAMES)]


def draft(record):
    return draft_snapshot(calculate(record), record)


def issued(record, options=None, word="Sample", **more):
    """Every text that a user can type is `word`."""
    options, text = options or Options(), Text(word, word)
    moment = datetime.datetime.fromisoformat("2026-03-06T00:30:00+08:00")
    contact = dict.fromkeys(("phone", "email", "website", "accreditation_number"), word)
    standard = dict.fromkeys(("model", "serial", "range", "certificate_number", "issuer"), word)
    particulars = {
        "laboratory": {"name": text, "address": text, **contact},
        "client": {"name": text, "address": text},
        "instrument": {"name": text, "manufacturer": word, "model": word, "serial": word},
        "standards": [{"name": text, "accuracy": text, "valid_until": "2027-01-31", **standard}],
        "job_number": word,
        "place": word,
        "justification": word,
        "received_on": "2026-03-02",
        "calibrated_on": "2026-03-05",
    }
    return Snapshot(
        content=build_content(calculate(record, options), record, options, **particulars | more),
        number="C2026-0007",
        issued_at=moment,
        signatures=[
            {"role": role, "name": word, "title": word, "signed_at": moment, "content_hash": "ab"}
            for role in ("calibrator", "verifier", "approver")
        ],
    )


@pytest.mark.parametrize("name", [*KEYS, *SHARED])
def test_every_procedure_validates_holds_the_printed_numbers_and_reads_back(name):
    snapshot = draft(get_procedure(name).example() if name in KEYS else load_record(name))
    root = valid(snapshot)
    stated = [each for _, each in statements(snapshot.content.result)]
    points = root.xpath("//*[@refType='flowlims_statedResults']//dcc:list", namespaces=NAMES)
    for point, each in zip(points, stated, strict=True):
        where = (
            "dcc:relativeUncertainty//si:value" if each.measurand.relative else "/si:uncertainty"
        )
        assert texts(point, "dcc:quantity[2]/si:real/si:value") == [each.printed.value]
        assert texts(point, f"dcc:quantity[2]/{where}") == [
            each.printed.expanded_uncertainty_percent
        ]
    blocks = snapshot.content.certificate_blocks
    cells = [c for b in blocks if isinstance(b, Table) for row in b.rows for c in row.cells]
    written = set(texts(root, "//si:value | //dcc:content"))
    assert {cell for cell in cells if isinstance(cell, str) and cell} <= written
    for fact in (fact for b in blocks if isinstance(b, Facts) for fact in b.items):
        if isinstance(fact.value, str):
            assert {fact.value, fact.value.split()[0]} & written
    assert all(unit.startswith("\\") for unit in texts(root, "//si:unit"))
    largest = max((each.printed.expanded_uncertainty_percent for each in stated), key=float)
    back = read_dcc(write_dcc(snapshot))
    assert back.accuracy == {"expanded_percent": largest, "k": "2"}
    assert back.unit == stated[0].measurand.flow_unit


def test_the_pitot_worked_example_is_stated_in_d_si():
    root = valid(draft(load_record("pitot-worked-example")))
    assert texts(root, "//*[@refType='basic_calibrationValue']/si:real/*") == [
        "280",
        r"\metre\tothe{3}\hour\tothe{-1}",
    ]
    assert texts(root, "//*[@refType='basic_measuredValue']//*[not(*)][not(@lang)]") == [
        *("0.6454", r"\one", "0.0022589", "2", "0.95"),
        *("0.35", r"\percent"),
    ]


def test_a_stored_snapshot_gives_the_same_bytes():
    snapshot = issued(load_record("pitot-five-points"))
    stored = Snapshot.model_validate(json.loads(snapshot.model_dump_json()))
    assert write_dcc(stored) == write_dcc(snapshot)


def test_a_draft_says_so_and_reads_back_without_a_number_or_a_date():
    back = read_dcc(write_dcc(draft(load_record("pitot-five-points"))))
    assert (back.number, back.calibrated_on, back.issuer, back.item_serial) == (None,) * 4
    assert "draft" in back.warnings[0].en


def test_an_amendment_names_its_signers_standards_and_what_it_replaces():
    change = {"what": Text("Serial", "编号"), "old": "A1", "new": "A7"}
    amendment = {"replaces": "C2026-0003", "reason": "Misread", "changes": [change]}
    root = valid(issued(load_record("pitot-five-points"), amendment=amendment, interval_months=12))
    assert texts(root, "//dcc:replacedUniqueIdentifier") == ["C2026-0003"]
    assert texts(root, "//*[@refType='flowlims_change']//dcc:content") == [
        "编号：A1 → A7",
        "Serial: A1 → A7",
    ]
    assert texts(root, "//dcc:respPerson[dcc:mainSigner='true']/dcc:role") == ["approver"]
    assert texts(root, "//dcc:issueDate | //dcc:period") == ["2026-03-06", "P12M"]
    assert texts(root, "//dcc:measuringEquipment//dcc:referralID") == ["Sample"]


@pytest.mark.parametrize(
    ("word", "read"),
    [
        ("<a>&amp;]]>{x}", "<a>&amp;]]>{x}"),
        ("a\x00\x0b\x1b\ufffe", "a" + "\ufffd" * 4),
        ("𠮷\r\n田 ", "𠮷 田"),
        (" \n", None),
        ("", None),
    ],
)
def test_any_text_gives_valid_xml_and_stays_text(word, read):
    root = valid(issued(load_record("pitot-worked-example"), word=word))
    assert read_dcc(etree.tostring(root)).item_serial == read


@pytest.mark.parametrize(("high", "codes"), [(1000, ["Sample"]), (100, [])])
def test_the_accreditation_number_appears_only_inside_the_scope(high, codes):
    scope = [{"low": 1, "high": high, "unit": "m³/h", "cmc_percent": 0.1}]
    root = valid(issued(load_record("pitot-worked-example"), Options(scope=scope)))
    assert texts(root, "//dcc:calibrationLaboratoryCode") == codes


@pytest.mark.parametrize(
    ("rule", "mpe", "said"),
    [(None, 1, []), ("simple", 1, ["pass"]), ("guard-band", 0.3, ["fail"]), ("jjf-1094", 0.3, [])],
)
def test_conformity_is_stated_only_where_a_rule_decides(rule, mpe, said):
    record = load_record("pitot-worked-example") | {"meter": {"accuracy_class": mpe}}
    record["points"] *= 2
    root = valid(issued(record, Options(decision_rule=rule)))
    assert texts(root, "//dcc:conformity") == said * 2


def test_results_before_adjustment_stand_apart_and_are_not_read_back():
    record = load_record("pitot-worked-example")
    record["before_adjustment"] = {"points": load_record("pitot-worked-example")["points"]}
    record["before_adjustment"]["points"][0]["runs"][0]["dp_kpa"] = "8.1"
    snapshot = issued(record)
    before, after = valid(snapshot).xpath("//dcc:measurementResult", namespaces=NAMES)
    assert texts(before, ".//dcc:status") == ["beforeAdjustment"]
    assert texts(after, ".//dcc:status") == ["afterAdjustment"]
    assert ["0.6454" in texts(each, ".//si:value") for each in (before, after)] == [False, True]
    assert read_dcc(write_dcc(snapshot)).accuracy["expanded_percent"] == "0.35"


def test_deviations_are_declared():
    record = load_record("pitot-worked-example") | {"checks": {"zeroed": False}}
    said = texts(valid(issued(record)), "//*[@refType='flowlims_deviation']//*[@lang='en']")
    assert len(said) == 1
    assert said[0].startswith("Deviation (clause 7.2): Checks › Transmitter vented")


def test_a_verification_reads_back_as_a_traceability_entry():
    record = load_record("facility-parallel-meters") | {"valid_until": "2027-03-04"}
    snapshot = issued(record)
    assert texts(valid(snapshot), "//dcc:conformity") == ["pass"]
    back = read_dcc(write_dcc(snapshot))
    assert [str(value) for _, value in leaves(vars(back))] == [
        *("Sample", "C2026-0007", "2026-03-06", "2026-03-05", "2027-03-04", "Sample", "Sample"),
        *("20", "300", "m³/h", "0.14", "2"),
    ]


def test_a_failure_notice_warns_whoever_imports_it():
    record = load_record("facility-parallel-meters") | {"inspection": {"leak_tight": False}}
    snapshot = issued(record)
    assert "检定结果通知书" in texts(valid(snapshot), "//dcc:content")
    assert "does not conform" in read_dcc(write_dcc(snapshot)).warnings[0].en


@cache
def schematron():
    from dcclib.validation import SchematronValidator  # It starts an XSLT processor.

    return SchematronValidator.for_dcc()


def complaints(xml):
    """Every error, and every failed assertion but the advice to use a newer schema."""
    found = schematron().validate_str(xml.decode())
    errors = [each for each in found.successful_reports if each.role == "error"]
    return [each.text for each in found.failed_assertions + errors if "@schemaV" not in each.test]


@pytest.mark.parametrize(("key", "language"), list(zip(KEYS, cycle(["both", "zh", "en"]))))
def test_ptbs_schematron_accepts_every_procedure_in_any_language(key, language):
    xml = write_dcc(issued(get_procedure(key).example(), language=language))
    assert complaints(xml) == []
    used = set(etree.fromstring(xml).xpath("//@lang"))
    assert used == ({"zh", "en"} if language == "both" else {language})
    assert read_dcc(xml).number


@pytest.mark.parametrize(("version", "release"), [("1.0.0", "v1.0.0"), ("1.1.0.dev0", "v1.1.0")])
def test_the_release_is_written_as_ptb_wants_it_and_the_exact_version_is_kept(version, release):
    snapshot = issued(load_record("pitot-worked-example"), engine_version=version, language="en")
    xml = write_dcc(snapshot)
    assert (complaints(xml), version.encode() in xml) == ([], True)
    assert complaints(xml.replace(release.encode(), version.encode()))
    assert texts(valid(snapshot), "//dcc:release") == [release]

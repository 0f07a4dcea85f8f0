import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pypdf
import pytest

from lims.cli.calc import main
from tests.calibration.agreement import RECORDS

RECORD = RECORDS / "pitot-five-points.json"
SAMPLES = Path(__file__).parents[2] / "data" / "tables"
SCRIPT = (
    "import sys; from lims.cli import main; sys.argv[0] = 'flowlims'\n"
    "try: sys.exit(main())\n"
    "finally: assert 'django' not in sys.modules"
)


@pytest.fixture
def calc(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(each) for each in arguments])
        return status, *capsys.readouterr()

    return run


def process(*arguments, **options):
    command = [sys.executable, "-c", SCRIPT, "calc", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, check=False, **options)


def write_record(**changes):
    record = json.loads(RECORD.read_text()) | changes
    Path("record.json").write_text(json.dumps({k: v for k, v in record.items() if v is not None}))
    return "record.json"


def test_the_result_is_json_in_any_locale_and_django_is_never_loaded():
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    done = process("-", input=RECORD.read_bytes(), stdout=subprocess.PIPE, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads(done.stdout)["pipe_diameter_mm"] == pytest.approx(150.42167)


def test_a_closed_pipe_is_reported_without_a_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    done = process(RECORD, "--language", "en", stdout=writing)
    os.close(writing)
    assert done.returncode == 2
    assert done.stderr == b"error: stdout: This cannot be written: Broken pipe.\n"


@pytest.mark.parametrize("name", ["pitot-five-points.csv", "pitot-five-points-excel-zh.csv"])
def test_a_file_of_readings_gives_the_result_of_the_record(calc, name):
    status, output, _ = calc(write_record(points=None), "--readings", SAMPLES / name)
    assert status == 0
    assert json.loads(output) == json.loads(calc(RECORD)[1])


def test_columns_are_mapped_on_the_command_line(calc):
    Path("rig.csv").write_text(
        (SAMPLES / "pitot-five-points.csv").read_text().replace("dp_kpa", "P")
    )
    assert calc(RECORD, "--readings", "rig.csv")[0] == 2
    assert calc(RECORD, "--readings", "rig.csv", "--column", "P=dp_kpa:kPa")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.json"], "absent.json: This cannot be read"),
        (["."], "This cannot be read"),
        ([SAMPLES / "pitot-five-points.csv"], "not valid JSON at line 1"),
        ([RECORD, "--readings", RECORD], "not a CSV"),
        ([RECORD, "--sheet", "A"], "--sheet: This needs --readings"),
        ([RECORD, "--seed", "1"], "--seed: This needs --monte-carlo"),
        ([RECORD, "--monte-carlo", "3"], "--monte-carlo: Give from"),
        ([RECORD, "--monte-carlo", "many"], "--monte-carlo"),
        ([RECORD, "--dcc", "absent/out.xml"], "out.xml: This cannot be written"),
        (["record.json", "--dcc", "record.json"], "already an input"),
        ([RECORD, "--pdf", "out.pdf", "--font", RECORD], "not a TrueType"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(calc, arguments, cause):
    status, output, errors = calc(*arguments)
    assert (status, output) == (2, "")
    assert cause in errors


def test_a_bad_field_is_named_in_the_chosen_language(calc):
    record = write_record(pipe_diameters_mm=[150, -1.5])
    assert calc(record)[2] == "error: pipe_diameters_mm.1: -1.5 must be greater than 0.\n"
    assert "应大于 0" in calc(record, "--language", "zh")[2]


def test_the_same_seed_gives_the_same_trials(calc):
    first, again, other = (calc(RECORD, "--monte-carlo", 20000, "--seed", s)[1] for s in (1, 1, 2))
    assert "monte_carlo" in json.loads(first)["points"][0]
    assert first == again != other


def test_documents_are_written_as_drafts(calc):
    options = ["--pdf", "a.pdf", "--original-record", "b.pdf", "--dcc", "c.xml"]
    options += ["--document-language", "zh"]
    assert calc(RECORDS / "pitot-worked-example.json", *options)[0] == 0
    for name in ("a.pdf", "b.pdf"):
        pages = pypdf.PdfReader(io.BytesIO(Path(name).read_bytes())).pages
        assert "0.6454" in "".join(page.extract_text() for page in pages)
        assert "Page" not in pages[0].extract_text()
    assert b'lang="en"' not in Path("c.xml").read_bytes()
    assert b"digitalCalibrationCertificate" in Path("c.xml").read_bytes()


def test_a_missing_glyph_leaves_no_file(calc):
    record = write_record(identity={"client": "𠮷"})
    status, _, errors = calc(record, "--pdf", "a.pdf", "--dcc", "c.xml")
    assert (status, "U+20BB7" in errors, os.listdir()) == (2, True, ["record.json"])

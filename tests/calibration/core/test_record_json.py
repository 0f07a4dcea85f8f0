import pytest

from calibration import RecordError
from calibration.core.numbers import read_number
from calibration.core.record_json import read_record

TEXT = '{"client": "水务公司",\r\n "dp": [7.30, 100]}'


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030"]
)
def test_a_record_reads_as_people_save_it_with_every_digit(encoding):
    record = read_record(TEXT.encode(encoding))
    assert record["client"] == "水务公司"
    assert [each.digits for each in record["dp"]] == ["7.30", "100"]


REFUSED = {
    "line 2, column 6": b'{"a": 1,\n"b": }',
    "line 1, column 1": b"",
    "^a: This field is given twice": b'{"a": 1, "a": 2}',
    "not text": b"\xff\xff\xff",
    "surrogate": b'{"a": "\\ud800"}',
    "20 levels": b"[" * 21 + b"]" * 21,
    "5 MB": b" " * 5_000_001,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unreadable_file_is_refused_with_its_cause(cause):
    with pytest.raises(RecordError, match=cause):
        read_record(REFUSED[cause])


def test_brackets_in_text_are_not_nesting():
    assert read_record(b'["\\"' + b"[" * 30 + b'"]') == ['"' + "[" * 30]
    assert read_record(b"[" * 20 + b"]" * 20)


def test_numbers_that_are_not_finite_are_left_for_their_field_to_refuse():
    values = read_record(b"[NaN, -Infinity, 1e999, " + b"9" * 5000 + b"]")
    assert [read_number(value) for value in values] == [None] * 4

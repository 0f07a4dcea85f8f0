import pytest

from calibration.core.fields import Part
from calibration.core.outline import outline
from calibration.core.text import Text
from tests.calibration.core.sample import Sample

ROOT = outline(Sample)


def test_each_field_has_its_kind_and_only_one_without_a_default_is_required():
    kinds = [node.kind for node in ROOT.children.values()]
    assert kinds == ["list", "integer", "text", "boolean", "date", "choice", "accuracy"]
    assert [name for name, node in ROOT.children.items() if node.required] == ["rows"]


def test_limits_come_from_both_the_type_and_the_declaration():
    assert ROOT.find("rows.2.flow").limits == {"gt": 0, "le": 100}
    assert ROOT.find("rows").limits == {"min_length": 1, "max_length": 3}


def test_fields_go_by_their_json_names():
    paths = dict(ROOT.walk())
    assert {"rows.*.flow", "gauge.class"} <= set(paths)
    assert "gauge.accuracy_class" not in paths


@pytest.mark.parametrize("path", ["rows.flow", "rows.².flow", "rows.0.flow.0", "nothing.0"])
def test_an_undeclared_path_is_not_found(path):
    assert ROOT.find(path) is None


def test_a_path_is_put_in_words_counting_from_one():
    assert ROOT.locate("rows.2.flow") == Text("Row 3 › Flow", "行 3 › 流量")
    assert ROOT.locate("rows.0.unknown").en == "Row 1"


def test_a_field_without_labels_is_a_programming_error():
    class Unlabelled(Part):
        flow: float

    with pytest.raises(TypeError, match="flow lacks declare"):
        outline(Unlabelled)

import tomllib
from importlib.metadata import version
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
ALLOWED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize("name", ["apprise", "iapws"])
def test_a_library_whose_insides_are_used_stays_at_the_release_that_is_tested(name):
    tested = Version(version(name))
    assert tested in ALLOWED[name]
    assert f"{tested.major}.{tested.minor + 1}" not in ALLOWED[name]


def test_iapws_renames_its_coefficients_even_in_a_patch_release():
    assert list(ALLOWED["iapws"].filter(["1.5.4", "1.5.5", "1.5.6"])) == ["1.5.5"]

"""Published verification data, which is kept outside the project."""

import csv
from pathlib import Path

import pytest

_FOLDER = Path(__file__).parents[5] / "shared" / "reference"


def reference_text(name):
    if not (_FOLDER / name).exists():
        pytest.skip(f"third-party data is not part of the project, and {name} is not beside it")
    return (_FOLDER / name).read_text()


def reference_rows(name):
    return list(csv.DictReader(reference_text(name).splitlines()))

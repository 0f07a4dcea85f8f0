"""The bundle's choice of wheels, from an index that is a folder."""

import zipfile

import pytest
from packaging.requirements import Requirement

from tools.bundle import Target, collect


def wheel(folder, name, *needs, version="1", tag="py3-none-any"):
    info = f"{name}-{version}.dist-info"
    lines = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    lines += [f"Requires-Dist: {need}" for need in needs]
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as file:
        file.writestr(f"{info}/METADATA", "\n".join(lines))
        file.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}")


@pytest.mark.processes
def test_markers_extras_and_pins_are_those_of_the_target(tmp_path, monkeypatch):
    (index := tmp_path / "index").mkdir()
    (wheels := tmp_path / "wheels").mkdir()
    (pins := tmp_path / "pins.txt").write_text("zones==1")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(index))
    wheel(wheels, "app", "forks; sys_platform != 'win32'", "driver[binary]")
    wheel(index, "driver", "fast; extra == 'binary'", "zones; os_name == 'nt'", "x; extra == 'x'")
    wheel(index, "zones")
    wheel(index, "zones", version="2")
    wheel(index, "fast", tag="cp311-cp311-win_amd64")
    wheel(index, "fast", tag="cp311-cp311-manylinux2014_x86_64")
    collect(Requirement("app"), Target("windows", "3.11"), wheels, pins)
    assert sorted(path.stem for path in wheels.iterdir()) == [
        "app-1-py3-none-any",
        "driver-1-py3-none-any",
        "fast-1-cp311-cp311-win_amd64",
        "zones-1-py3-none-any",
    ]

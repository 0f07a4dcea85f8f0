"""What can be read off the deployment's files. The image itself is built by no test."""

import re

import pytest

from tests.processes.compose import ROOT, SERVICES

DOCKERFILE = (ROOT / "Dockerfile").read_text()


@pytest.mark.parametrize("name", SERVICES)
def test_a_service_is_unprivileged_and_watched(name):
    service = SERVICES[name]
    user = (
        re.findall(r"^USER (\S+)", DOCKERFILE, re.M)[-1] if "build" in service else service["user"]
    )
    assert user not in ("root", "0")
    assert service["cap_drop"] == ["ALL"]
    assert "healthcheck" in service or service["restart"] == "no"
    assert ("ports" in service) == (name == "web")


def test_no_password_has_a_default():
    uses = re.findall(r"\$\{\w*PASSWORD(..)", (ROOT / "docker-compose.yml").read_text())
    assert set(uses) == {":?"}
    examples = re.findall(r"^\w*PASSWORD=(.*)", (ROOT / ".env.example").read_text(), re.M)
    assert examples == ["", ""]


def test_the_manual_names_every_setting():
    sources = [*ROOT.glob("lims/settings/*.py"), *ROOT.glob("lims/operations/*.py")]
    text = "".join(path.read_text() for path in [*sources, ROOT / "docker-compose.yml"])
    names = set(re.findall(r"FLOWLIMS_[A-Z_]+|[A-Z]+_URL(?=\")", text))
    names.remove("FLOWLIMS_SERVING_SCHEME")
    manual = (ROOT / "docs/administration/operations.md").read_text()
    assert sorted(name for name in names if f"`{name}`" not in manual) == []

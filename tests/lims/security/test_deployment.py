import os
import subprocess
import sys

import pytest


@pytest.mark.processes
def test_the_deployment_check_is_clean_with_an_https_address(tmp_path):
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "lims.settings",
        "FLOWLIMS_DATA_DIR": str(tmp_path),
        "FLOWLIMS_PUBLIC_URL": "https://lims.example.org",
    }
    command = [sys.executable, "-m", "lims.cli", "check", "--deploy", "--fail-level", "WARNING"]
    checked = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert "no issues (0 silenced)" in checked.stdout, checked.stderr
    assert (tmp_path / "secret_key").stat().st_mode & 0o077 == 0


def test_pages_allow_no_inline_or_foreign_content(lab, client):
    policy = client.get("/account/login/")["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert "http" not in policy

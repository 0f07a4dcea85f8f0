import os
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from django.core.exceptions import ImproperlyConfigured

from lims import console
from lims.cli import issued
from lims.data_dir import stored_secret_key
from lims.settings.env_file import Environment, read_env_file
from tests.processes.installation import Installation


@pytest.fixture
def path(tmp_path):
    return tmp_path / "flowlims.env"


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "utf-8"),
        ("\ufeff", "utf-8"),
        ("\ufeff", "utf-16-le"),
        ("\ufeff", "utf-16-be"),
        ("", "gbk"),
    ],
)
def test_every_encoding_of_notepad_keeps_the_first_line(path, mark, encoding):
    text = "DATABASE_URL=postgres://u:p@h/d\r\n\r\n# 备份\r\nFLOWLIMS_BACKUP_DIR=D:\\备份\\new \r\n"
    path.write_bytes((mark + text).encode(encoding))
    assert read_env_file(path) == {
        "DATABASE_URL": "postgres://u:p@h/d",
        "FLOWLIMS_BACKUP_DIR": "D:\\备份\\new",
    }


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("$ecret", "$ecret"),
        ("a#b=c", "a#b=c"),
        ("'$a \\n'  # a note", "$a \\n"),
        (r'"C:\new\table"', r"C:\new\table"),
        (r'"\\server\share\"', "\\\\server\\share\\"),
        (r'"C:\\data"', r"C:\data"),
        (r'"{\"a\": 1}"', '{"a": 1}'),
    ],
)
def test_a_value_arrives_as_it_was_meant(path, monkeypatch, written, meant):
    path.write_text(f"  flowlims_x = {written}")
    monkeypatch.setenv("FLOWLIMS_X", read_env_file(path)["FLOWLIMS_X"])
    assert Environment().str("FLOWLIMS_X", "") == meant


@pytest.mark.parametrize(
    "line", ["DATABASE_URL＝hunter2", "hunter2", 'A="hunter2', "A=“hunter2”", "A=hunter2\0"]
)
def test_an_unreadable_line_is_named_and_not_quoted(path, line):
    path.write_text(f"A=1\n{line}", encoding="utf-8")
    with pytest.raises(ImproperlyConfigured, match="line 2") as refused:
        read_env_file(path)
    assert "hunter2" not in str(refused.value)


def test_the_ending_that_notepad_adds_is_noticed(path):
    path.with_name("flowlims.env.txt").write_text("A=1")
    with pytest.raises(ImproperlyConfigured, match="Rename"):
        read_env_file(path)


@pytest.mark.processes
@pytest.mark.parametrize(
    "line",
    [
        "DATABASE_URL=postgres://u:hunter2/x@127.0.0.1/d",
        "DATABASE_URL=u:hunter2@127.0.0.1/d",
        "EMAIL_URL=smtp://u:hunter2/x@127.0.0.1",
        "REDIS_URL=redis://:hunter2/x@127.0.0.1",
    ],
)
def test_a_wrong_url_stops_a_command_and_keeps_its_password(tmp_path, line):
    installation = Installation(tmp_path)
    installation.data.mkdir()
    (installation.data / "flowlims.env").write_text(line, encoding="utf-8-sig")
    result = installation.run("flowlims", "backup", "copy.tar.gz")
    assert result.returncode == 2
    assert f"The value of {line.partition('=')[0]} cannot be read" in result.stderr
    assert "hunter2" not in result.stdout + result.stderr
    assert not (installation.data / "flowlims.sqlite3").exists()


def test_those_who_start_together_get_one_key_without_hard_links(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "link")
    with ThreadPoolExecutor(8) as pool:
        (key,) = set(pool.map(stored_secret_key, [tmp_path] * 8))
    assert len(key) >= 50


@pytest.mark.parametrize(("identifier", "language"), [(0x0804, "zh-hans"), (0x0409, "en")])
def test_windows_gives_its_display_language(monkeypatch, identifier, language):
    kernel = SimpleNamespace(GetUserDefaultUILanguage=lambda: identifier)
    monkeypatch.setattr(console, "ctypes", SimpleNamespace(windll=SimpleNamespace(kernel32=kernel)))
    monkeypatch.setattr(console, "sys", SimpleNamespace(platform="win32"))
    for name in ("LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    assert console.console_language() == language


def test_validate_finds_a_database_that_is_named_in_utf_16(path, monkeypatch):
    monkeypatch.setenv("FLOWLIMS_DATA_DIR", str(path.parent))
    path.write_text("DATABASE_URL = postgres:///d", encoding="utf-16")
    assert issued._has_database()

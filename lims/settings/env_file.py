"""`flowlims.env` as any editor saves it. No error quotes a value, which may be a password."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import environ
from django.core.exceptions import ImproperlyConfigured

from calibration.core.text import Text
from lims.console import worded

_ASSIGNMENT = re.compile(r"(?:export\s+|set\s+)?([A-Za-z_]\w*)\s*=\s*(.*)", re.ASCII)
OUR_NAME = re.compile(r"FLOWLIMS_\w+|(DATABASE|REDIS|EMAIL)_URL", re.IGNORECASE)
_QUOTED = re.compile(r"""(["'])(.*?)\1(?:\s+#.*)?""")
_ONLY_ESCAPES = re.compile(r'(?:[^\\]|\\[\\"])*')
_BAD_LINE = Text(
    "{path}, line {number}: write NAME=value, with plain quotes in pairs or with none.",
    "{path} 第 {number} 行：应写作 名称=值，等号和引号用半角，引号须成对。",
)
_MISNAMED = Text("Rename {path} to flowlims.env.", "请将 {path} 改名为 flowlims.env。")
_BAD_VALUE = Text(
    "The value of {name} cannot be read. In a URL, a password's special characters need "
    "percent escapes.",
    "无法识别 {name} 的值。URL 中密码含有的特殊字符须用百分号转义。",
)


def read_env_file(path: Path) -> dict[str, str]:
    if not path.exists():
        # Notepad adds the ending, and Explorer hides it.
        if (misnamed := path.with_name(f"{path.name}.txt")).exists():
            raise ImproperlyConfigured(worded(_MISNAMED, path=misnamed))
        return {}
    values = {}
    for number, text in enumerate(re.split(r"\r\n|\r|\n", _decoded(path.read_bytes())), 1):
        line = text.strip().lstrip("\ufeff")
        if line and not line.startswith("#"):
            try:
                name, value = _assignment(line)
            except ValueError:
                raise ImproperlyConfigured(worded(_BAD_LINE, path=path, number=number)) from None
            values[name] = value
    return values


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    if content.startswith(codecs.BOM_UTF8):
        return content.decode("utf-8", "replace")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("gb18030", "replace")


def _assignment(line: str) -> tuple[str, str]:
    found = _ASSIGNMENT.fullmatch(line)
    if not found or "\0" in line or "\ufffd" in line:
        raise ValueError
    name, value = found.groups()
    if quoted := _QUOTED.fullmatch(value):
        quote, value = quoted.groups()
        # Any other backslash shows that this is a Windows path, in which none is an escape.
        if quote == '"' and _ONLY_ESCAPES.fullmatch(value):
            value = re.sub(r"\\(.)", r"\1", value)
    elif value.startswith(tuple("\"'“‘")):
        raise ValueError
    return name.upper() if OUR_NAME.fullmatch(name) else name, value


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Parsers repeat what they cannot read, in their errors and in their warnings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            yield
    except (ValueError, LookupError, UserWarning, ImproperlyConfigured):
        raise ImproperlyConfigured(worded(_BAD_VALUE, name=name)) from None


class Environment(environ.Env):
    """Takes a value as it stands: `Env` would read one that starts with $ as another's name."""

    # These are read before the settings, or by Compose.
    known: ClassVar[set[str]] = {
        f"FLOWLIMS_{name}"
        for name in ("LOG_LEVEL", "LOG_FORMAT", "WEB_PROCESSES", "WORKERS", "LISTEN")
    }

    def get_value(self, var: str, cast: Any = None, default: Any = None, **_: Any) -> Any:
        self.known.add(var)
        if not (text := os.environ.get(var)):
            return default
        with reading(var):
            return self.parse_value(text, cast)

"""The language of a command's messages. Imports no Django."""

import ctypes
import os
import sys

from calibration.core.text import Text

_WINDOWS_CHINESE, _WINDOWS_PRIMARY_LANGUAGE = 0x04, 0x3FF


def console_language() -> str:
    names = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    return "zh-hans" if (next(filter(None, names), "") or _of_windows()).startswith("zh") else "en"


def _of_windows() -> str:
    """Windows sets none of those variables."""
    if sys.platform == "win32":
        display_language = ctypes.windll.kernel32.GetUserDefaultUILanguage()
        if display_language & _WINDOWS_PRIMARY_LANGUAGE == _WINDOWS_CHINESE:
            return "zh"
    return ""


def worded(text: Text, /, **values: object) -> str:
    return (text.format(**values) if values else text).in_language(console_language())

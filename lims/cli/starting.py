"""Starting Django from a command, and stopping with a reason."""

import os
import sys
from typing import NoReturn

import django
from django.core.exceptions import ImproperlyConfigured

from calibration.core.text import Text
from lims.console import worded
from lims.data_dir import data_dir

_NO_DATA_DIR = Text(
    "Cannot use the data directory {data}: {cause}.", "无法使用数据目录 {data}：{cause}。"
)
_BAD_SETTING = Text("A setting is wrong: {cause}", "设置有误：{cause}")


def set_up_django(status_on_failure: int = 2) -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lims.settings")
    try:
        django.setup()
    except OSError as error:
        stop(_NO_DATA_DIR, status_on_failure, data=data_dir(), cause=error.strerror or error)
    except (ImproperlyConfigured, ValueError) as error:
        stop(_BAD_SETTING, status_on_failure, cause=error)


def stop(text: Text, status: int = 2, **values: object) -> NoReturn:
    print(f"flowlims: {worded(text, **values)}", file=sys.stderr)
    raise SystemExit(status)

"""Lines of `flowlims.env` that have no effect, such as a misspelt key for the backups."""

import os
from difflib import get_close_matches
from pathlib import Path

from django.conf import settings

from calibration.core.text import Text
from lims.operations.checkup.verdicts import Check, Findings, Level, found
from lims.settings.env_file import OUR_NAME, Environment, read_env_file

_MEANT = Text(" Is it {name}?", "是否应为 {name}？")


def _lines(is_thorough: bool) -> Findings:
    for name, value in read_env_file(Path(settings.DATA_DIR, "flowlims.env")).items():
        if name == "FLOWLIMS_DATA_DIR":
            if Path(value).expanduser().resolve() != Path(settings.DATA_DIR):
                yield found(
                    Level.PROBLEM,
                    "FLOWLIMS_DATA_DIR works in the environment only. The data is in {path}.",
                    "FLOWLIMS_DATA_DIR 只能设为环境变量。数据实际位于 {path}。",
                    path=settings.DATA_DIR,
                )
        elif name not in Environment.known:
            meant = get_close_matches(name, Environment.known, 1, 0.8)
            if meant or OUR_NAME.fullmatch(name):
                hint = _MEANT.format(name=meant[0]) if meant else ""
                yield found(
                    Level.PROBLEM,
                    "There is no setting {name}. Correct or delete that line.{hint}",
                    "没有 {name} 这项设置，请更正或删除该行。{hint}",
                    name=name,
                    hint=hint,
                )
        elif os.environ.get(name, value) != value:
            yield found(
                Level.NOTE,
                "{name} has another value in use. Restart the server, or unset it in the "
                "environment, which goes first.",
                "{name} 当前使用的是另一个值。请重启服务器，或取消同名环境变量（其优先级更高）。",
                name=name,
            )


ENV_FILE = Check(
    Text("flowlims.env", "flowlims.env"),
    _lines,
    Text("The server will not start again until then.", "更正之前服务器将无法再次启动。"),
)

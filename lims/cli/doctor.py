"""`flowlims doctor`: what is wrong with this installation, and how to mend it."""

import argparse

from calibration.core.text import Text
from lims.cli.starting import set_up_django
from lims.console import console_language, worded

HAS_PROBLEMS = 1
_LINE = Text("[{level}] {subject}: {text}", "[{level}] {subject}：{text}")
_SOUND = Text("No problem was found.", "未发现问题。")
_UNSOUND = Text("Problems found: {count}.", "发现 {count} 个问题。")


def main(arguments: list[str]) -> int:
    description = "Check this installation, and say how to mend it. Exits with 1 on a problem."
    argparse.ArgumentParser(prog="flowlims doctor", description=description).parse_args(arguments)
    set_up_django(status_on_failure=HAS_PROBLEMS)

    from django.utils import translation

    from lims.operations.checkup import Level, examine

    count = 0
    with translation.override(console_language()):
        for each in examine(is_thorough=True):
            count += each.level is Level.PROBLEM
            line = worded(_LINE, level=each.level.value, subject=each.subject, text=each.text)
            print(line, flush=True)
    print(worded(_UNSOUND, count=count) if count else worded(_SOUND))
    return HAS_PROBLEMS if count else 0

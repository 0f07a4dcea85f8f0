"""Install flowlims from this folder, with no network: python install.py FOLDER"""

import os
import subprocess
import sys
import venv
from pathlib import Path

PYTHON = "3.11"
BUNDLE = Path(__file__).resolve().parent


def main() -> object:
    if len(sys.argv) != 2:
        return "Name the folder to install into / 请指定安装目录: python install.py FOLDER"
    if not sys.version.startswith(f"{PYTHON}.") or sys.maxsize < 2**32:
        return f"This bundle needs 64-bit Python {PYTHON} / 本安装包需要 64 位 Python {PYTHON}"
    folder = Path(sys.argv[1]).resolve()
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    programs = folder / ("Scripts" if os.name == "nt" else "bin")
    pip = [str(programs / "python"), "-I", "-m", "pip", "--isolated", "--disable-pip-version-check"]
    # The hashes find a wheel that was damaged on its way here.
    source = ["--no-index", "--find-links", str(BUNDLE / "wheels"), "--require-hashes"]
    status = subprocess.call([*pip, "install", *source, "-r", str(BUNDLE / "requirements.txt")])
    if not status:
        print(f"Next / 下一步: {programs / 'flowlims'} doctor")
    return status


if __name__ == "__main__":
    sys.exit(main())

"""Build a folder of wheels that installs flowlims with no network.

python -m tools.bundle linux
python -m tools.bundle windows
"""

import argparse
import email
import hashlib
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name, parse_wheel_filename

from calibration.version import VERSION

ROOT = Path(__file__).resolve().parent.parent
# pyaga8 has no wheel for an older one.
_GLIBC = 34
_SYSTEMS = {"linux": "x86_64", "linux-arm64": "aarch64", "windows": "AMD64"}


class BundleError(Exception):
    pass


@dataclass(frozen=True)
class Target:
    system: str
    python: str

    @property
    def markers(self) -> dict[str, str]:
        is_windows = self.system == "windows"
        return {
            "os_name": "nt" if is_windows else "posix",
            "sys_platform": "win32" if is_windows else "linux",
            "platform_system": "Windows" if is_windows else "Linux",
            "platform_machine": _SYSTEMS[self.system],
            "python_version": self.python,
            "python_full_version": f"{self.python}.0",
        }

    @property
    def pip_options(self) -> list[str]:
        glibcs = [*(f"_2_{minor}" for minor in range(_GLIBC, 16, -1)), "2014"]
        linux = [f"manylinux{glibc}_{_SYSTEMS[self.system]}" for glibc in glibcs]
        tags = ["win_amd64"] if self.system == "windows" else linux
        return [f"--python-version={self.python}", *(f"--platform={tag}" for tag in tags)]


def build(target: Target, folder: Path) -> None:
    """The folder takes its name only when it is complete."""
    if folder.exists():
        raise BundleError(f"{folder} exists. Remove it, or choose another with --output.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as temporary:
        draft = Path(temporary, "bundle")
        wheels = draft / "wheels"
        _pip("wheel", f"--wheel-dir={wheels}", str(ROOT))
        collect(Requirement("flowlims"), target, wheels, ROOT / "requirements.txt")
        (draft / "requirements.txt").write_text("".join(_pins(wheels)))
        installer = (ROOT / "tools" / "bundle_install.py").read_text(encoding="utf-8")
        installer = installer.replace('PYTHON = "3.11"', f'PYTHON = "{target.python}"')
        (draft / "install.py").write_text(installer, encoding="utf-8")
        shutil.copytree(ROOT / "docs", draft / "docs")
        draft.rename(folder)


def collect(root: Requirement, target: Target, wheels: Path, pins: Path) -> None:
    """Follows the requirements itself, because pip would judge their markers for this machine."""
    wanted, seen = {root}, set()
    while wanted:
        seen |= wanted
        present = _by_name(wheels)
        missing = [each for each in wanted if canonicalize_name(each.name) not in present]
        _fetch(missing, target, wheels, pins)
        present = _by_name(wheels)
        wanted = {need for each in wanted for need in _needs(each, present, target)} - seen


def _needs(wanted: Requirement, present: dict[str, Path], target: Target) -> Iterator[Requirement]:
    wheel = present[canonicalize_name(wanted.name)]
    if not wanted.specifier.contains(parse_wheel_filename(wheel.name)[1], prereleases=True):
        raise BundleError(f"{wheel.name} does not meet {wanted}.")
    with zipfile.ZipFile(wheel) as content:
        name = next(n for n in content.namelist() if re.fullmatch(r"[^/]+-info/METADATA", n))
        metadata = email.message_from_string(content.read(name).decode())
    environments = [target.markers | {"extra": extra} for extra in ("", *wanted.extras)]
    for need in map(Requirement, metadata.get_all("Requires-Dist", [])):
        if need.marker is None or any(map(need.marker.evaluate, environments)):
            need.marker = None
            yield need


def _fetch(missing: list[Requirement], target: Target, wheels: Path, pins: Path) -> None:
    if not missing:
        return
    asked = sorted(f"{each.name}{each.specifier}" for each in missing)
    print("Fetching", *sorted({each.name for each in missing}), flush=True)
    binaries = ["--only-binary=:all:", f"--constraint={pins}", *target.pip_options]
    try:
        _pip("download", f"--dest={wheels}", *binaries, *asked)
    except BundleError:
        if len(missing) > 1:
            _fetch(missing[::2], target, wheels, pins)
            _fetch(missing[1::2], target, wheels, pins)
            return
        # Some projects publish only their source. A pure one can be built here for any system.
        _pip("wheel", f"--wheel-dir={wheels}", f"--constraint={pins}", *asked)
        if not _by_name(wheels)[canonicalize_name(missing[0].name)].match("*-none-any.whl"):
            message = f"{asked[0]} has no wheel for {target.system} and Python {target.python}."
            raise BundleError(message) from None


def _by_name(wheels: Path) -> dict[str, Path]:
    return {parse_wheel_filename(path.name)[0]: path for path in wheels.glob("*.whl")}


def _pins(wheels: Path) -> Iterator[str]:
    for name, path in sorted(_by_name(wheels).items()):
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        yield f"{name}=={parse_wheel_filename(path.name)[1]} --hash=sha256:{digest}\n"


def _pip(command: str, *arguments: str) -> None:
    pip = [sys.executable, "-m", "pip", command, "--no-deps", "--disable-pip-version-check"]
    result = subprocess.run([*pip, *arguments], capture_output=True, text=True, check=False)
    if result.returncode:
        raise BundleError(result.stderr.strip())


def main() -> int | str:
    parser = argparse.ArgumentParser(prog="python -m tools.bundle")
    parser.add_argument("system", choices=_SYSTEMS)
    parser.add_argument("--python", default="3.11", help="the version at the site (3.11)")
    parser.add_argument("--output", type=Path, help="the folder to make, by default in dist")
    options = parser.parse_args()
    name = f"flowlims-{VERSION}-{options.system}-python{options.python}"
    folder = options.output or ROOT / "dist" / name
    try:
        build(Target(options.system, options.python), folder)
    except BundleError as error:
        return f"No bundle was made: {error}"
    print(f"Copy {folder} to the site, and there run: python install.py FOLDER")
    return 0


if __name__ == "__main__":
    sys.exit(main())

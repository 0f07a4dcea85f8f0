"""Install the system libraries that are missing, or print the one command that does."""

import ctypes.util
import os
import shutil
import subprocess
import sys

# The headless shell is the same engine without a window around each page, and much quicker.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# Without these, Chromium keeps calling home.
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_USUAL_NAMES = {"pango": "pango", "subset": "harfbuzz", "browser": "chromium", "poppler": "poppler"}
# Package manager -> its install command, and its packages for each need.
_MANAGERS = {
    "apt-get": (
        "apt-get update -qq && DEBIAN_FRONTEND=noninteractive "
        "apt-get install -y -qq --no-install-recommends",
        {
            "pango": "libpango-1.0-0 libpangoft2-1.0-0",
            "subset": "libharfbuzz-subset0",
            "browser": "chromium-headless-shell",
            "poppler": "poppler-utils",
        },
    ),
    "dnf": ("dnf install -y", _USUAL_NAMES | {"poppler": "poppler-utils"}),
    "pacman": ("pacman -S --needed --noconfirm", _USUAL_NAMES),
    "brew": ("brew install", _USUAL_NAMES),
}


def browser_path() -> str | None:
    names = filter(None, [os.environ.get("CHROMIUM"), *BROWSERS])
    return next(filter(None, map(shutil.which, names)), None)


def missing(with_browser: bool) -> list[str]:
    present = {
        "pango": ctypes.util.find_library("pangoft2-1.0"),
        "subset": ctypes.util.find_library("harfbuzz-subset"),
        "browser": browser_path() or not with_browser,
        "poppler": shutil.which("pdftotext") or not with_browser,
    }
    return [need for need, found in present.items() if not found]


def main(with_browser: bool) -> int:
    needs = missing(with_browser)
    if not needs:
        return 0
    manager = next(filter(shutil.which, _MANAGERS), None)
    if manager is None:
        advice = "Install Pango, HarfBuzz and, for the tests, Chromium and Poppler."
    else:
        install, packages = _MANAGERS[manager]
        command = ["sh", "-c", f"{install} {' '.join(packages[need] for need in needs)}"]
        as_oneself = manager == "brew" or os.geteuid() == 0
        print("Installing system libraries …", flush=True)
        if as_oneself or shutil.which("sudo"):
            # With -n, sudo fails instead of asking for a password.
            subprocess.run(command if as_oneself else ["sudo", "-n", *command], check=False)
        needs = missing(with_browser)
        advice = f"Run: {'' if as_oneself else 'sudo '}sh -c '{command[-1]}'"
    if needs:
        print(f"System libraries are missing. {advice}", file=sys.stderr)
    # Certificates can be made without harfbuzz-subset, only more slowly. Poppler is the second
    # judge of PDFs in a few tests, which are skipped without it.
    return int(bool(set(needs) - {"subset", "poppler"}))


if __name__ == "__main__":
    sys.exit(main("--browser" in sys.argv))

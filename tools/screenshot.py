"""Take the README's picture: python -m tools.screenshot [ADDRESS of a running `make demo`]."""

import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

from tools.system_libraries import CHROMIUM_FLAGS, browser_path

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "job.png"


def main(address: str = "http://127.0.0.1:8000") -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path(), args=CHROMIUM_FLAGS)
        page = browser.new_page(locale="en", viewport={"width": 1360, "height": 1000})
        page.goto(f"{address}/jobs/?state=calibrated&procedure=averaging-pitot")
        page.fill("[name=username]", "verifier")
        page.fill("[name=password]", "flowlims-demo")
        page.press("[name=password]", "Enter")
        page.locator("tbody a").last.click()
        page.wait_for_selector("#results svg")
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A sealed three-page certificate, beside the same HTML through plain WeasyPrint, unsealed."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import uharfbuzz
import weasyprint
from weasyprint.text.ffi import harfbuzz_subset
from weasyprint.text.fonts import FontConfiguration

from benchmarks.measuring import Measurement, best_of_each, peak_memory_mb
from certificates.fonts import BUNDLED, ITALIC, LATIN, subset
from certificates.notation import as_html
from certificates.pdf import certificate_manuscript, render_certificate
from certificates.seal import SealKey, generate_self_signed, seal
from certificates.strips import Strip
from certificates.typesetting import font_rules, stylesheet_text
from tests.certificates.documents import ASSETS, issued, pages_of

_WORK = "A sealed three-page certificate"
_FEW, _MANY = 20, 200
_KEY = SealKey.from_pkcs12(generate_self_signed("Benchmark"))


def run() -> list[Measurement]:
    pdf = issue(0)
    if len(pages_of(pdf)) != 3:
        raise RuntimeError("The certificate no longer has three pages.")
    few, many = (
        peak_memory_mb(f"from {__name__} import issue\nfor n in range({count}): issue(n)")
        for count in (_FEW, _MANY)
    )
    return [
        *speeds(),
        Measurement.at_most(f"{_WORK}: size", len(pdf) / 1000, 300, "kB"),
        Measurement(
            f"{_WORK}: peak memory of {_MANY}",
            many,
            few,
            "MB",
            "within 10 %",
            many <= 1.1 * few,
            f"the first {_FEW}",
        ),
    ]


def issue(index: int) -> bytes:
    """Each has other characters, as real ones do, so that no font can be used again."""
    snapshot = issued(accredited=True, place=f"{chr(0x4E00 + index)}号实验室")
    return seal(render_certificate(snapshot, ASSETS), _KEY)


def speeds() -> list[Measurement]:
    cases = [("with", harfbuzz_subset, 1, 9)] if harfbuzz_subset else []
    cases.append(("without", None, 4, 3))
    measurements = []
    with tempfile.TemporaryDirectory() as folder:
        peer = _plain_weasyprint(Path(folder))
        for word, library, times, repeats in cases:
            with (
                mock.patch("weasyprint.pdf.fonts.harfbuzz_subset", library),
                mock.patch.object(logging.getLogger("weasyprint"), "disabled", True),
            ):
                ours, theirs = best_of_each(lambda: issue(0), peer, repeats=repeats)
            work = f"{_WORK}, {word} harfbuzz-subset"
            measurements.append(
                Measurement.against(work, ours, theirs, "s", times=times, peer_name="WeasyPrint")
            )
    return measurements


def _plain_weasyprint(folder: Path) -> Callable[[], bytes]:
    """It is given the finished HTML and whole fonts, and makes neither PDF/A nor a seal."""
    manuscript = certificate_manuscript(issued(accredited=True), ASSETS, has_dcc=False)
    html = manuscript.html
    for index, (url, content) in enumerate(manuscript.images.items()):
        (folder / str(index)).write_bytes(content)
        html = html.replace(f'"{url}"', f'"{(folder / str(index)).as_uri()}"')
    for url, strip in manuscript.strips.items():
        html = html.replace(f'<img src="{url}">', _as_table(strip))
    # A variable font would cost the peer extra time that is no merit of ours.
    urls = {family: Path(path).as_uri() for family, path in BUNDLED.items()}
    for family in (LATIN, ITALIC):
        variable = uharfbuzz.Face(Path(BUNDLED[family]).read_bytes())
        (folder / family).write_bytes(subset(variable, variable.unicodes))
        urls[family] = (folder / family).as_uri()
    css = stylesheet_text("document.css") + font_rules(urls, ASSETS)

    def write() -> bytes:
        fonts = FontConfiguration()
        stylesheet = weasyprint.CSS(string=css, font_config=fonts)
        return weasyprint.HTML(string=html).write_pdf(stylesheets=[stylesheet], font_config=fonts)

    return write


def _as_table(strip: Strip) -> str:
    """The rows that flowlims draws itself, as the plainest HTML."""
    rows = (
        "".join(f"<td>{'<br>'.join(as_html(line.runs) for line in box.lines)}</td>" for box in row)
        for row in strip.rows
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"

"""The documents, as unsealed PDF/A-3. Any thread may call these; each raises DocumentError."""

from collections.abc import Sequence

from calibration.core.report import Block
from calibration.core.text import DocumentLanguage, Text
from certificates import particulars
from certificates.assets import NO_ASSETS, Assets
from certificates.forms.backgrounds import underlay
from certificates.forms.filling import fill
from certificates.forms.items import items_of
from certificates.forms.layout import POINTS
from certificates.glyphs import check_glyphs, with_printable_history
from certificates.lines import Setting
from certificates.markup import Manuscript, fill_template
from certificates.snapshot import Laboratory, Snapshot
from certificates.typesetting import AssociatedFile, typeset
from certificates.wording import WORDINGS

DCC_FILE_NAME = "dcc.xml"
# A record is a working form, and is set closer than a certificate.
_RECORD_TYPE = 8.0


def render_certificate(
    snapshot: Snapshot, assets: Assets = NO_ASSETS, dcc: bytes | None = None
) -> bytes:
    """`dcc` is the digital calibration certificate, to embed as an associated file."""
    description = "Digital Calibration Certificate"
    associated = [] if dcc is None else [AssociatedFile(DCC_FILE_NAME, description, dcc)]
    manuscript = certificate_manuscript(snapshot, assets, has_dcc=dcc is not None)
    form = snapshot.content.form
    finisher = underlay(form, assets) if form else None
    return typeset(manuscript, assets, associated=associated, finisher=finisher)


def render_original_record(snapshot: Snapshot, assets: Assets = NO_ASSETS) -> bytes:
    title = WORDINGS[snapshot.content.kind].say(
        "Original record of {activity}", "{activity}原始记录"
    )
    setting = Setting(snapshot.content.language, size=_RECORD_TYPE)
    manuscript = _of_snapshot("original_record.html", snapshot, assets, setting, title=title)
    return typeset(manuscript, assets)


def render_report(
    title: Text,
    laboratory: Laboratory | None,
    number: str,
    blocks: Sequence[Block],
    assets: Assets = NO_ASSETS,
    signature_lines: Sequence[Text] = (),
    qr_url: str = "",
    language: DocumentLanguage = "both",
) -> bytes:
    """A receipt, a plan or any other report. `signature_lines` are left to be signed by hand."""
    manuscript = fill_template(
        "report.html",
        assets,
        Setting(language),
        title=title,
        laboratory=laboratory,
        number=number,
        number_label=Text("No.", "编号"),
        draft=False,
        created=None,
        blocks=blocks,
        signature_lines=signature_lines,
        qr_url=qr_url,
    )
    return typeset(manuscript, assets)


def certificate_manuscript(snapshot: Snapshot, assets: Assets, *, has_dcc: bool) -> Manuscript:
    title = WORDINGS[snapshot.content.kind].title
    dcc_name = DCC_FILE_NAME if has_dcc else ""
    setting, own = Setting(snapshot.content.language), {}
    if form := snapshot.content.form:
        setting = Setting(setting.language, width=form.text_width * POINTS)
        own = {"filled": fill(form, snapshot, setting), "items": items_of(snapshot.content.kind)}
    return _of_snapshot(
        "certificate.html", snapshot, assets, setting, title=title, dcc_name=dcc_name, **own
    )


def _of_snapshot(
    template: str, snapshot: Snapshot, assets: Assets, setting: Setting, **more: object
) -> Manuscript:
    content = with_printable_history(snapshot.content, assets)
    check_glyphs(content, assets)
    wording = WORDINGS[content.kind]
    draft = not snapshot.number
    return fill_template(
        template,
        assets,
        setting,
        snapshot=snapshot,
        content=content,
        laboratory=content.laboratory,
        number=snapshot.number,
        number_label=wording.number,
        draft=draft,
        created=snapshot.issued_at,
        wording=wording,
        say=wording.say,
        signatures={} if draft else {each.role: each for each in snapshot.signatures},
        particulars=particulars,
        **more,
    )

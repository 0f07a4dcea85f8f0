"""A DCC's statements: what the certificate says beside its numbers."""

from collections.abc import Iterator

from calibration.core.statements import statements
from calibration.core.text import Text, join
from calibration.core.units import alternatives, convert
from certificates.dcc.elements import Element, element, leaf, quantity, real, words
from certificates.snapshot import Content, Snapshot

_KINDS = {
    "calibration": Text("Calibration certificate", "校准证书"),
    "verification": Text("Verification certificate", "检定证书"),
    "failure-notice": Text("Notice of verification result", "检定结果通知书"),
}
_DRAFT = Text("Draft: unsigned, and not a certificate.", "草稿：未经签署，不是正式证书。")
_ONLY_THIS_ITEM = Text("The results relate only to this item.", "结果仅对本次所测器具有效。")


def declarations(snapshot: Snapshot) -> Element:
    content = snapshot.content
    return element(
        "statements",
        *_standing(snapshot),
        _range(content),
        *_validity(content),
        *_departures(content),
    )


def _statement(ref: str, text: Text, *details: Element) -> Element:
    return element("statement", words("declaration", text), *details, ref=ref)


def _standing(snapshot: Snapshot) -> Iterator[Element]:
    content = snapshot.content
    yield _statement("flowlims_documentKind", _KINDS[content.kind])
    for text in content.statements or [_ONLY_THIS_ITEM]:
        yield _statement("", text)
    if number := content.laboratory.authorisation_number:
        text = Text("Authorisation No. {number}", "计量授权证书号 {number}")
        yield _statement("flowlims_authorisation", text.format(number=number))
    if content.assessment:
        text = Text(
            "Assessment certificate {number} of {standard}, by {issuer}, valid until {valid_until}",
            "{standard}的计量标准考核证书 {number}，{issuer}颁发，有效期至 {valid_until}",
        )
        yield _statement("flowlims_assessment", text.format(**dict(content.assessment)))
    if snapshot.number is None:
        yield _statement("flowlims_draft", _DRAFT)
    if content.calibrated_on is None:
        yield _statement("flowlims_undated", Text("No date is recorded.", "未记录日期。"))
    if content.place:
        text = Text("Place: {place}", "地点：{place}")
        yield _statement("flowlims_place", text.format(place=content.place))
    if content.accredited and content.laboratory.accreditation_number:
        text = Text(
            "Within the scope of accreditation {number}.", "在认可范围内，认可编号 {number}。"
        )
        number = content.laboratory.accreditation_number
        yield _statement("flowlims_accreditation", text.format(number=number))
    if snapshot.verification_url:
        text = Text("Check this certificate at {url}", "证书查验：{url}")
        yield _statement("flowlims_verificationUrl", text.format(url=snapshot.verification_url))


def _range(content: Content) -> Element | None:
    if content.verdict:
        flows, unit = list(content.verdict.range), content.verdict.unit
    else:
        stated = [statement.measurand for _, statement in statements(content.result)]
        if not stated:
            return None
        unit = stated[0].flow_unit
        flows = [
            convert(each.flow, each.flow_unit, unit)
            for each in stated
            if each.flow_unit in alternatives(unit)
        ]
    low, high = (real(f"{flow:.6g}", unit) for flow in (min(flows), max(flows)))
    data = element(
        "data",
        quantity(Text("Lower limit", "下限"), low, ref="basic_validityRangeMin"),
        quantity(Text("Upper limit", "上限"), high, ref="basic_validityRangeMax"),
    )
    name = Text("Range of flow", "流量范围")
    if any(each.measurand.point_quantity for _, each in statements(content.result)):
        name = Text("Measuring range", "测量范围")
    return _statement("basic_validityRange", name, data)


def _validity(content: Content) -> Iterator[Element]:
    if content.verdict and content.verdict.passed:
        yield _statement("basic_conformity", Text("Pass", "合格"), leaf("conformity", "pass"))
    elif content.verdict:
        items = join(content.verdict.failed_items, "; ", "；")
        text = Text("Fail. {items}", "不合格。{items}").format(items=items)
        yield _statement("basic_conformity", text, leaf("conformity", "fail"))
    if content.valid_until:
        date = leaf("date", content.valid_until)
        yield _statement("basic_recalibration", Text("Valid until", "有效期至"), date)
    elif content.interval_months:
        text = Text("Recalibration interval agreed with the client", "与客户约定的复校时间间隔")
        period = leaf("period", f"P{content.interval_months}M")
        yield _statement("basic_recalibration", text, period)


def _departures(content: Content) -> Iterator[Element]:
    for deviation in content.deviations:
        finding = deviation.finding
        clause = Text(" (clause {n})", "（第 {n} 条）").format(n=finding.clause)
        text = Text("Deviation{clause}: {what}", "偏离{clause}：{what}").format(
            clause=clause if finding.clause else "",
            what=join([each for each in (deviation.where, finding.text) if each.en], ": ", "："),
        )
        yield _statement("flowlims_deviation", text)
    if content.justification:
        text = Text("Justification: {reason}", "偏离说明：{reason}")
        yield _statement("flowlims_justification", text.format(reason=content.justification))
    if amendment := content.amendment:
        text = Text("Replaces {number}. Reason: {reason}", "替代 {number}。原因：{reason}")
        yield _statement(
            "flowlims_amendment", text.format(number=amendment.replaces, reason=amendment.reason)
        )
        for change in amendment.changes:
            text = Text("{what}: {old} → {new}", "{what}：{old} → {new}")
            yield _statement("flowlims_change", text.format(**dict(change)))

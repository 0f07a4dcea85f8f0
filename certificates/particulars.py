"""What every procedure's documents say around its results, as blocks."""

import datetime

from calibration.core.report import DASH, Fact, Row, Table, column, fact
from calibration.core.statements import stated_with_k_of_2
from calibration.core.text import Text
from certificates.lines import Setting, widest
from certificates.snapshot import Amendment, Content
from certificates.wording import WORDINGS

_COVER_LINE_EM = 26
_SPARE_ROWS = 5


def identification(content: Content) -> list[Fact]:
    instrument = content.instrument
    return [
        fact("Client", "委托单位", content.client.name),
        fact("Address", "单位地址", content.client.address),
        fact("Instrument", "器具名称", instrument.name),
        fact("Model", "型号/规格", instrument.model),
        fact("Serial No.", "出厂编号", instrument.serial),
        fact("Manufacturer", "制造单位", instrument.manufacturer),
    ]


def outcome(content: Content, issued_at: datetime.datetime | None) -> list[Fact]:
    """The dates and, for a verification, its basis and conclusion."""
    issued_on = issued_at.date().isoformat() if issued_at else None
    facts = [_date(content), fact("Date of issue", "签发日期", issued_on)]
    if content.kind == "calibration":
        return facts
    regulation = fact("Regulation", "检定依据", content.specification.code)
    return [regulation, conclusion(content), *facts, *_validity(content)]


def crowds_the_cover(content: Content) -> bool:
    """Whether the cover needs smaller type to stay one page."""
    names = [content.laboratory.name, *(each.value for each in identification(content))]
    setting = Setting(content.language)
    wrapping = sum(widest(setting.lines(name)) // _COVER_LINE_EM for name in names)
    return content.kind != "calibration" or wrapping > 1


def conditions_fit_one_page(content: Content) -> bool:
    """If not, the results follow on directly, rather than after a nearly empty page."""
    rows = len(content.standards) + len(content.deviations) + 2 * bool(content.deviations)
    rows += 2 * bool(content.assessment) + max(len(content.statements) - 3, 0)
    if content.amendment:
        rows += 3 + len(content.amendment.changes)
    return rows <= _SPARE_ROWS


def record_heading(content: Content) -> list[Fact]:
    job = [fact("Job No.", "任务编号", content.job_number)] if content.job_number else []
    verdict = [] if content.kind == "calibration" else [conclusion(content), *_validity(content)]
    return [*identification(content), *job, *basis(content), *circumstances(content), *verdict]


def citation(content: Content) -> Text:
    specification = content.specification
    return Text("{code} {title}", "{code}《{title}》").format(
        code=specification.code, title=specification.title
    )


def basis(content: Content) -> list[Fact]:
    # The results say which of a specification's methods was used.
    facts = [fact("Specification", "技术依据", citation(content))]
    if number := content.laboratory.authorisation_number:
        facts.append(fact("Authorisation No.", "计量授权证书号", number))
    return facts


def assessment(content: Content) -> list[Fact]:
    if (held := content.assessment) is None:
        return []
    return [
        fact("Main standard", "计量标准名称", held.standard),
        fact("Assessment certificate", "计量标准考核证书", held.number),
        fact("Issued by", "发证机关", held.issuer),
        fact("Valid until", "有效期至", held.valid_until.isoformat()),
    ]


def coverage(content: Content) -> Text:
    if stated_with_k_of_2(content.result):
        factor = Text(
            "k = 2. For a normal distribution this gives a coverage probability of about 95 %.",
            "k = 2 之积，正态分布时包含概率约为 95 %。",
        )
    else:
        factor = Text(
            "k given with each result, which is Student's t at the effective degrees of freedom.",
            "k 之积；k 随各结果给出，按有效自由度由 t 分布得到。",
        )
    return Text(
        "The expanded uncertainty is the combined standard uncertainty, evaluated by JJF 1059.1 "
        "(GUM), times the coverage factor {factor}",
        "测量不确定度按 JJF 1059.1（GUM）评定。扩展不确定度为合成标准不确定度与包含因子 {factor}",
    ).format(factor=factor)


def circumstances(content: Content) -> list[Fact]:
    say = WORDINGS[content.kind].say
    facts = [
        Fact(label=say("Place of {activity}", "{activity}地点"), value=content.place or DASH),
        _date(content),
    ]
    if content.received_on:
        facts.append(fact("Date of receipt", "接收日期", content.received_on.isoformat()))
    return facts + content.environment


def standards_table(content: Content) -> Table:
    columns = [
        column("Name", "名称", numeric=False),
        column("Model, serial No.", "型号及编号", numeric=False),
        column("Range", "测量范围"),
        column("Uncertainty or accuracy", "不确定度/准确度等级", numeric=False),
        column("Certificate No. and issuer", "证书编号及溯源机构", numeric=False),
        column("Valid until", "有效期至"),
    ]
    rows = [
        Row(
            cells=[
                each.name,
                f"{each.model}\n{each.serial}".strip(),
                each.range,
                each.accuracy,
                f"{each.certificate_number}\n{each.issuer}",
                each.valid_until.isoformat(),
            ]
        )
        for each in content.standards
    ]
    return Table(columns=columns, rows=rows)


def deviations_table(content: Content) -> Table:
    columns = [
        column("Where", "位置", numeric=False),
        column("Clause", "条款", numeric=False),
        column("Deviation", "偏离内容", numeric=False),
    ]
    rows = [
        Row(cells=[each.where, each.finding.clause or DASH, each.finding.text])
        for each in content.deviations
    ]
    return Table(columns=columns, rows=rows)


def changes_table(amendment: Amendment) -> Table:
    columns = [
        column("Item", "修改项目", numeric=False),
        column("Was", "修改前", numeric=False),
        column("Is now", "修改后", numeric=False),
    ]
    rows = [
        Row(cells=[each.what, each.old or DASH, each.new or DASH]) for each in amendment.changes
    ]
    return Table(columns=columns, rows=rows)


def corrections_table(content: Content) -> Table:
    columns = [
        column("Field", "更正项目", numeric=False),
        column("Was", "原值", numeric=False),
        column("Is now", "新值", numeric=False),
        column("By", "更正人", numeric=False),
        column("When", "更正时间", numeric=False),
        column("Reason", "原因", numeric=False),
    ]
    rows = [
        Row(
            cells=[
                each.where,
                each.old or DASH,
                each.new or DASH,
                each.by,
                _moment(each.at),
                each.reason,
            ]
        )
        for each in content.corrections
    ]
    return Table(columns=columns, rows=rows)


def doubts_table(content: Content) -> Table:
    columns = [
        column("Where", "位置", numeric=False),
        column("Doubt", "疑点", numeric=False),
        column("Confirmation", "确认说明", numeric=False),
        column("By", "确认人", numeric=False),
    ]
    rows = []
    for doubt in content.doubts:
        given = doubt.confirmation
        answer = [given.reason, f"{given.by}\n{_moment(given.at)}"] if given else [DASH, DASH]
        rows.append(Row(cells=[doubt.where, doubt.finding.text, *answer]))
    return Table(columns=columns, rows=rows)


def _date(content: Content) -> Fact:
    label = WORDINGS[content.kind].date
    day = content.calibrated_on
    return Fact(label=label, value=day.isoformat() if day else DASH)


def conclusion(content: Content) -> Fact:
    passed = content.kind == "verification"
    return fact(
        "Conclusion", "检定结论", Text("Passed", "合格") if passed else Text("Failed", "不合格")
    )


def _validity(content: Content) -> list[Fact]:
    day = content.valid_until
    return [fact("Valid until", "有效期至", day.isoformat())] if day else []


def _moment(moment: datetime.datetime) -> str:
    # With its offset, the time is right in whichever zone it was stored.
    return moment.strftime("%Y-%m-%d %H:%M %z").strip()

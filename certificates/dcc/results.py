"""A DCC's measurement results: each statement for machines, then the certificate's own tables."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from calibration.core.report import Block, Chain, Fact, Facts, Heading, Paragraph, Table
from calibration.core.statements import Result, Statement, stated_with_k_of_2, statements
from calibration.core.text import Text
from calibration.engine import BEFORE
from calibration.layout import DECISIONS, RULES
from certificates.dcc.elements import (
    Element,
    element,
    group,
    leaf,
    optional,
    printed,
    printed_fact,
    quantity,
    real,
    words,
)
from certificates.snapshot import Content, StandardUsed
from uncertainty.decision import Decision

_RESULTS = Text("Measurement results", "测量结果")
_BEFORE = Text("Before adjustment", "调整前")
_AFTER = Text("After adjustment", "调整后")
_CONFORMITY = {Decision.PASS: "pass", Decision.FAIL: "fail"}


def measurement_results(content: Content) -> Element:
    blocks = content.certificate_blocks
    if BEFORE not in content.result:
        states = [_measurement(content, _RESULTS, "", content.result, blocks)]
    else:
        split = blocks.index(Heading(text=_AFTER))
        before, after = blocks[1:split], blocks[split + 1 :]
        states = [
            _measurement(content, _BEFORE, "beforeAdjustment", content.result[BEFORE], before),
            _measurement(content, _AFTER, "afterAdjustment", content.result, after),
        ]
    return element("measurementResults", *states)


def _measurement(
    content: Content, name: Text, status: str, result: Result, blocks: Sequence[Block]
) -> Element:
    conditions = [
        _condition(fact.label, printed_fact(fact.label, fact.value)) for fact in content.environment
    ]
    if status:
        conditions.append(_condition(Text("Adjustment", "调整"), words("text", name), status))
    points = [_point(statement) for _, statement in statements(result)]
    title = Text("Results with their uncertainties", "测量结果及其不确定度")
    stated = [_result(title, points, ref="flowlims_statedResults")] if points else []
    return element(
        "measurementResult",
        words("name", name),
        _methods(content),
        group("measuringEquipments", [_standard(each) for each in content.standards]),
        group("influenceConditions", conditions),
        element("results", *stated, *_printed_results(blocks)),
    )


def _condition(name: Text, data: Element, status: str = "") -> Element:
    return element(
        "influenceCondition", words("name", name), optional("status", status), element("data", data)
    )


def _methods(content: Content) -> Element:
    specification = content.specification
    coverage = Text(
        "The combined standard uncertainty times k = 2, for a coverage probability of about 95 %.",
        "合成标准不确定度乘以包含因子 k = 2，包含概率约为 95 %。",
    )
    if not stated_with_k_of_2(content.result):
        coverage = Text(
            "The combined standard uncertainty times the k given with each result, for a coverage "
            "probability of about 95 %.",
            "合成标准不确定度乘以各结果所注明的包含因子 k，包含概率约为 95 %。",
        )
    return element(
        "usedMethods",
        element(
            "usedMethod",
            words("name", specification.title),
            leaf("norm", specification.code),
            leaf("reference", specification.edition),
            ref="basic_calibrationMethod",
        ),
        element(
            "usedMethod",
            words("name", Text("Expanded uncertainty", "扩展不确定度")),
            words("description", coverage),
            leaf("norm", "JCGM 100:2008"),
            ref="basic_uncertainty",
        ),
    )


def identification(issuer: str, value: str, name: Text, ref: str) -> Element:
    return element(
        "identification", leaf("issuer", issuer), leaf("value", value), words("name", name), ref=ref
    )


def serial_number(serial: str) -> Element:
    name = Text("Serial number", "出厂编号")
    return element(
        "identifications", identification("manufacturer", serial, name, "basic_serialNo")
    )


def _standard(standard: StandardUsed) -> Element:
    description = Text(
        "Range {range}; {accuracy}; valid until {until}.",
        "测量范围 {range}；{accuracy}；有效期至 {until}。",
    ).format(range=standard.range, accuracy=standard.accuracy, until=standard.valid_until)
    # "analogue" is how PTB's examples refer to a certificate of which no hash is given.
    certificate = element(
        "certificate",
        words("referral", standard.issuer),
        leaf("referralID", standard.certificate_number),
        leaf("procedure", "analogue"),
        leaf("value", "analogue"),
    )
    return element(
        "measuringEquipment",
        words("name", standard.name),
        words("description", description),
        certificate,
        optional("model", standard.model),
        serial_number(standard.serial),
        ref="basic_standardUsed",
    )


def _result(
    name: Text, data: Sequence[Element], note: Text | None = None, ref: str = ""
) -> Element:
    description = words("description", note) if note else None
    return element("result", words("name", name), description, element("data", *data), ref=ref)


def _point(statement: Statement) -> Element:
    measurand, percent = statement.measurand, statement.printed.expanded_uncertainty_percent
    value, expanded, relative = statement.printed.value, percent, None
    if measurand.relative:
        # D-SI wants U in the value's unit. It follows exactly from the two printed numbers.
        expanded = f"{(abs(Decimal(value)) * Decimal(percent) / 100).normalize():f}"
        relative = element(
            "relativeUncertainty", real(percent, "%", tag="relativeUncertaintySingle")
        )
    uncertainty = element(
        "si:expandedUnc",
        leaf("si:uncertainty", expanded),
        leaf("si:coverageFactor", f"{statement.budget.coverage_factor:g}"),
        leaf("si:coverageProbability", "0.95"),
    )
    is_value = measurand.relative or measurand.error_percent is None
    digits = 12 if measurand.point_quantity else 6
    flow = real(f"{measurand.flow:.{digits}g}", measurand.flow_unit)
    return element(
        "list",
        words("name", measurand.label),
        quantity(
            measurand.point_quantity or Text("Flow point", "流量点"),
            flow,
            ref="basic_calibrationValue",
        ),
        quantity(
            measurand.quantity,
            real(value, measurand.unit if measurand.relative else statement.unit, uncertainty),
            relative,
            _conformity(statement),
            ref="basic_measuredValue" if is_value else "basic_measurementError",
        ),
    )


def _conformity(statement: Statement) -> Element | None:
    if statement.conformity is None:
        return None
    decision, mpe = statement.conformity.decision, f"{statement.measurand.mpe_percent:.3g}"
    declaration = Text(
        "{decision}. Decision rule: {rule}.", "{decision}。判定规则：{rule}。"
    ).format(decision=DECISIONS[decision], rule=RULES[statement.conformity.rule])
    error = Text("relative error", "相对误差")
    if statement.measurand.sensitivity is not None:
        error, mpe = Text("error", "误差"), f"{statement.measurand.mpe_percent:.6g}"
    lower = Text("Lower limit of the {error}", "{error}下限").format(error=error)
    upper = Text("Upper limit of the {error}", "{error}上限").format(error=error)
    limits = element(
        "data",
        quantity(lower, real(f"-{mpe}", statement.unit), ref="basic_toleranceLimitLower"),
        quantity(upper, real(mpe, statement.unit), ref="basic_toleranceLimitUpper"),
    )
    # The schema has no word for undecided: the declaration alone says it.
    metadata = element(
        "metaData",
        words("declaration", declaration),
        optional("conformity", _CONFORMITY.get(decision)),
        limits,
        ref="basic_conformity",
    )
    return element("measurementMetaData", metadata)


def _printed_results(blocks: Sequence[Block]) -> Iterator[Element]:
    """Plots are left out: they show the tables' numbers. An untitled block takes the last title."""
    title = _RESULTS
    for block in blocks:
        title = block.text if isinstance(block, Heading) else getattr(block, "title", None) or title
        if data := _block_data(block):
            note = block.note if isinstance(block, Table) else None
            yield _result(title, data, note, ref="flowlims_printed")


def _block_data(block: Block) -> list[Element]:
    if isinstance(block, Paragraph):
        return [words("text", block.text)]
    if isinstance(block, Facts):
        return _facts(block.items)
    if isinstance(block, Chain):
        return [element("list", *_facts(stage)) for stage in block.stages if stage]
    if not isinstance(block, Table):
        return []
    return [
        element(
            "list",
            *(
                printed(column.label, cell, column.unit if column.numeric or column.unit else None)
                for column, cell in zip(block.columns, row.cells, strict=True)
            ),
            ref="flowlims_excluded" if row.excluded else "",
        )
        for row in block.rows
    ]


def _facts(facts: Sequence[Fact]) -> list[Element]:
    return [printed_fact(fact.label, fact.value) for fact in facts]

"""The primary device: forms B.3.1 to B.3.3, and C.3.1."""

from calibration.core.numbers import digits_of
from calibration.core.report import (
    DASH,
    Block,
    Cell,
    Fact,
    Facts,
    Paragraph,
    Row,
    Table,
    column,
    fact,
    field_facts,
    fixed,
    significant,
)
from calibration.core.statements import Result
from calibration.core.text import Text, formula, join
from calibration.physics.dp_flow import CoefficientCurve
from calibration.procedures.dp_system.pages.system import device_name, span
from calibration.procedures.dp_system.record import DpRecord
from calibration.procedures.dp_system.record.device import COLUMNS, FITTINGS, ROUTES, Route

_MET: dict[bool | None, Cell] = {
    True: Text("Met", "符合"),
    False: Text("Not met", "不符合"),
    None: DASH,
}
_BASES: dict[str | None, Cell] = {
    "calculated": Text("Calculated from the record", "按记录数据核算"),
    "confirmed": Text("Checked by the calibrator", "人工核验"),
    "inapplicable": Text("Does not apply", "不适用"),
    None: Text("Not recorded", "未记录"),
}
_DOCUMENTS = {
    "certificate_valid": Text("Validity of the certificate", "证书有效性核验"),
    "certificate_data": Text("Data of the certificate", "证书参数核验"),
    "flow_range": Text("Flow range of the design sheet", "计算书量程核验"),
    "dp_range": Text("Δp range", "差压量程核验"),
    "temperature_range": Text("Temperature range", "温度量程核验"),
    "pressure_range": Text("Pressure range", "压力量程核验"),
    "other_parameters": Text("Other parameters", "其他参数核验"),
}
_BY_STANDARD = Text(
    "The discharge coefficient follows GB/T 2624-2006, and its uncertainty appendix A.",
    "流出系数按 GB/T 2624-2006 计算，其不确定度按附录 A 评定。",
)
_BY_CALIBRATION = Text(
    "The discharge coefficient and its uncertainty are the calibrated ones.",
    "流出系数及其不确定度取自实流标定结果。",
)
_INSTALLED = {
    True: Text(
        "The installation, checked on site, meets clause 6.3.", "现场核查安装符合 6.3 的要求。"
    ),
    False: Text(
        "The installation or its use departs from clause 6.3.", "安装使用条件存在对 6.3 的偏离。"
    ),
    None: Text("The installation check is not fully recorded.", "安装核查记录不完整。"),
}


def primary_results(record: DpRecord, result: Result) -> list[Block]:
    answers = [answer for name, answer in record.installation if name != "orientation"]
    departs = False in answers or any(
        each["severity"] == "deviation" and each["clause"].startswith("6.3")
        for each in result["findings"]
    )
    sentences = [
        _INSTALLED[False if departs else None if None in answers else True],
        _BY_CALIBRATION if record.primary.certified else _BY_STANDARD,
    ]
    facts = Facts(title=Text("Primary device", "一次装置"), items=_device(record, result))
    return [facts, Paragraph(text=join(sentences, " ", ""))]


def primary_record(record: DpRecord, result: Result) -> list[Block]:
    primary = record.primary
    measured = ["edge_radii_mm", "years_in_service", "pipe_roughness_mm"]
    items = [
        fact("Type of device", "节流件型式", device_name(record)),
        *_device(record, result),
        *field_facts(primary, measured, skip_absent=True),
    ]
    blocks: list[Block] = [Facts(title=Text("Primary device", "节流装置现场校准记录"), items=items)]
    if primary.certificate:
        title = Text("Device's certificate", "节流装置溯源证书")
        blocks.append(Facts(title=title, items=field_facts(primary.certificate)))
    if primary.certified and primary.certified.points:
        blocks.append(_regression(record, result))
    if record.geometry:
        readings = field_facts(record.geometry, skip_absent=True)
        blocks += [
            Facts(title=Text("Geometry as read", "几何检测原始数据"), items=readings),
            _geometry(result),
        ]
    title = Text("Installation", "安装使用条件核验记录")
    blocks += [_documents(result), Facts(title=title, items=field_facts(record.installation))]
    return [*blocks, _lengths(record, result)] if result["straight_lengths"] else blocks


def _device(record: DpRecord, result: Result) -> list[Fact]:
    primary, usual, route = record.primary, result["usual"], result["route"]
    lines = [line for line in usual["budget"]["lines"] if line["input"] == "coefficient"]
    u = sum(line["contribution_percent"] ** 2 for line in lines) ** 0.5
    traceability: Cell | None = ROUTES.get(route)
    if route in (Route.GEOMETRY_CERTIFICATE, Route.COEFFICIENT_CERTIFICATE):
        valid = result["documents"]["certificate_valid"]["met"]
        kind = (
            Text("Geometry", "几何检测法")
            if route == Route.GEOMETRY_CERTIFICATE
            else Text("Coefficient", "系数检测法")
        )
        if not valid:
            doubt = (
                Text("validity not recorded", "未记录有效性")
                if valid is None
                else Text("not valid", "无效")
            )
            traceability = Text("{kind} certificate, {doubt}", "{kind}证书（{doubt}）").format(
                kind=kind, doubt=doubt
            )
    items = [
        fact("Traceability", "溯源方式", traceability),
        fact(
            "Certificate number",
            "证书编号",
            primary.certificate.number if primary.certificate else None,
        ),
        fact("Diameter ratio β at 20 °C", "孔径比 β（20 °C）", fixed(result["beta"], 5)),
        fact("Straight lengths", "直管段长度", COLUMNS[result["straight_length_column"]]),
        fact(
            "C at the usual flow", "常用流量下的流出系数", fixed(usual["discharge_coefficient"], 5)
        ),
        fact("Standard uncertainty of C", "流出系数的相对标准不确定度", significant(u, 2), "%"),
    ]
    if regression := result["regression"]:
        ends = regression["reynolds_range"]
        items.append(fact("Calibrated coefficient", "流出系数公式", formula(regression["formula"])))
        items.append(fact("Calibrated range of Re_D", "雷诺数范围", span(ends)))
    if result["edge_radius_mm"] is not None:
        items.append(
            fact(
                "Edge radius r_k", "入口边缘圆弧半径 r_k", fixed(result["edge_radius_mm"], 3), "mm"
            )
        )
        items.append(fact("Edge factor b_k", "尖锐度修正系数 b_k", fixed(result["edge_factor"], 4)))
    return items + field_facts(primary, ["roughness_factor"], skip_absent=True)


def _regression(record: DpRecord, result: Result) -> Table:
    regression, certified = result["regression"], record.primary.certified
    curve = CoefficientCurve(tuple(regression["coefficients"]), regression["exponent"])
    rows = []
    for point in (certified.points if certified else None) or ():
        fitted = float(curve(point.reynolds_number))
        entered = map(digits_of, (point.reynolds_number, point.discharge_coefficient))
        residual = 100 * (point.discharge_coefficient / fitted - 1)
        rows.append(Row(cells=[*entered, fixed(fitted, 5), fixed(residual, 3)]))
    columns = [
        column("Reynolds number", "雷诺数"),
        column("Measured C", "实测流出系数"),
        column("Fitted C", "回归值"),
        column("Residual", "残差", "%"),
    ]
    note = Text(
        "{formula}; residual standard deviation {scatter}.", "{formula}；残余标准差 {scatter}。"
    ).format(
        formula=formula(regression["formula"]),
        scatter=significant(regression["residual_standard_deviation"], 2),
    )
    return Table(
        title=Text("Coefficient calibration", "流出系数校准"), columns=columns, rows=rows, note=note
    )


def _geometry(result: Result) -> Table:
    rows = []
    for row in result["geometry"]:
        low, high = (None if row[end] is None else f"{row[end]:.6g}" for end in ("low", "high"))
        limits = f"{low} ~ {high}" if low and high else f"≥ {low}" if low else f"≤ {high}"
        value = f"{row['value']:.3g}" if row["unit"] == "%" else f"{row['value']:.6g}"
        marked = limits if row["confirmed"] else f"{limits} *"
        rows.append(Row(cells=[Text(**row["item"]), row["unit"], value, marked, _MET[row["met"]]]))
    columns = [
        column("Item", "项目", numeric=False),
        column("Unit", "单位", numeric=False),
        column("Found", "实测"),
        column("Tolerance", "要求"),
        column("Result", "结论", numeric=False),
    ]
    note = Text(
        "* Still to be checked against the printed standard.", "* 该限值尚待与标准原文核对。"
    )
    return Table(
        title=Text("Geometry against its tolerances", "几何检测结果"),
        columns=columns,
        rows=rows,
        note=note,
    )


def _documents(result: Result) -> Table:
    rows = [
        Row(cells=[_DOCUMENTS[name], _MET[each["met"]], _BASES[each["basis"]]])
        for name, each in ((name, result["documents"][name]) for name in _DOCUMENTS)
    ]
    headings = (("Check", "核验项目"), ("Result", "结论"), ("Basis", "依据"))
    note = Text(
        "The maximum flow gives {dp:.4g} kPa.", "最大流量对应的差压为 {dp:.4g} kPa。"
    ).format(dp=result["needed_dp_kpa"])
    if proposed := result["proposed_dp_range_kpa"]:
        advice = Text("Proposed Δp range: {ends}.", "建议差压量程：{ends}。").format(
            ends=span(proposed, "kPa")
        )
        note = join([note, advice], " ", "")
    columns = [column(*each, numeric=False) for each in headings]
    return Table(
        title=Text("Document checks", "相关技术文件核验记录"), columns=columns, rows=rows, note=note
    )


def _lengths(record: DpRecord, result: Result) -> Table:
    primary = record.primary
    distances = [
        *(each.distance_mm for each in primary.upstream or ()),
        primary.downstream_length_mm,
    ]
    verdicts: dict[str | None, Cell] = {
        "A": "A",
        "B": "B",
        "short": Text("Too short", "不足"),
        None: DASH,
    }
    rows = [
        Row(
            cells=[
                FITTINGS.get(row["fitting"], Text("Downstream", "下游直管段")),
                digits_of(distance),
                *(fixed(row[key], 1) for key in ("length_d", "column_a_d", "column_b_d")),
                verdicts[row["column"]],
            ]
        )
        for distance, row in zip(distances, result["straight_lengths"], strict=True)
    ]
    columns = [
        column("Fitting", "阻流件", numeric=False),
        column("Distance", "距离", "mm"),
        column("Length", "长度", "D"),
        column("Column A", "A 栏", "D"),
        column("Column B", "B 栏", "D"),
        column("Meets", "满足", numeric=False),
    ]
    return Table(title=Text("Straight lengths", "前后直管段长度"), columns=columns, rows=rows)

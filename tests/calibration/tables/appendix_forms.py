"""Each specification's record form as a laboratory types it, filled in from a validation case.

The columns of results hold a stand-in, 9.99, which must never reach a certificate.
"""

# A long row reads best as its parts joined by +.
# ruff: noqa: RUF005

import json
from decimal import Decimal

import openpyxl

from calibration.core.paths import matching, set_at, value_at
from tests.calibration.agreement import RECORDS
from tests.calibration.tables.samples import saved

SERIAL, DAY, PLACE = "FM-2207", "2026年3月5日", "流量实验室"
RESULT = 9.99
# A cell that is merged with the one to its left, and one that is merged with the one above.
LEFT, UP = "<", "^"


def case(name):
    text = (RECORDS / f"{name}.json").read_text("utf-8")
    return json.loads(text, parse_float=Decimal)


def typed(*sheets):
    """A workbook of these rows, one list of them for each sheet."""
    book = openpyxl.Workbook()
    for position, rows in enumerate(sheets):
        sheet = book.create_sheet(f"第{position + 1}页") if position else book.active
        for top, row in enumerate(rows):
            sheet.append([None if each in (LEFT, UP) else each for each in row])
            for left, value in enumerate(row):
                if value not in (LEFT, UP):
                    across = _run(row[left + 1 :], LEFT)
                    down = _run([each[left : left + 1] for each in rows[top + 1 :]], [UP])
                    if across or down:
                        corners = (top + 1, left + 1, top + down + 1, left + across + 1)
                        sheet.merged_cells.add(_address(*corners))
    return saved(book)


def _run(cells, mark):
    return next((i for i, each in enumerate(cells) if each != mark), len(cells))


def _address(top, left, bottom, right):
    letter = openpyxl.utils.get_column_letter
    return f"{letter(left)}{top}:{letter(right)}{bottom}"


def wide(text, columns):
    return [text, *[LEFT] * (columns - 1)]


def _runs(record):
    """Each run, with a function that writes a value once for its point."""
    for point in record["points"]:
        for index, run in enumerate(point["runs"]):
            yield point, run, lambda value, first=not index: value if first else UP


def pitot(record, day=DAY, temperatures=False):
    """Appendix A prints the water's temperature once. Some add a column for each run's."""
    extra = ["水温（℃）"] * temperatures
    return [
        wide("校准原始记录", 8),
        wide("被校仪器信息", 8),
        ["送检单位", "示范水务", "客户地址", "示范路 1 号", "生产厂家", "示范仪表厂"],
        ["名称", "均速管流量传感器", "型号", "DEMO-1", "出厂编号", SERIAL],
        wide("校准依据", 8),
        wide("JJF(津)xxx-xxxx 《均速管流量传感器校准规范》", 8),
        wide("主标准器信息", 8),
        ["名称", "编号", "测量范围", "不确定度/准确度", "证书号", "有效期至", "溯源机构"],
        ["水流量标准装置", "S-01", "(1~400) m³/h", "U=0.15%,k=2", "C-1", "2027-01-01", "计量院"],
        ["差压变送器", "S-02", "(0~10) kPa", "0.075级", "C-2", "2027-01-01", "计量院"],
        wide("校准条件", 8),
        ["环境温度", "21.0℃", "环境湿度", "50%RH", "大气压力", "101.2kPa", "校准介质", "水"],
        ["管道直径", "150.42mm", "介质温度", "18.6℃", "运动粘度", None],
        wide("试验管道几何尺寸测量记录", 8),
        ["测量位置", *wide("前直管段", 3), *wide("后直管段", 3), "平均值"],
        ["内径（mm）", *record["pipe_diameters_mm"], 150.42],
        wide("均速管流量传感器校准记录", 8),
        [
            *("校准点\n(m3/h)", "标准器流量\n(m3/h)", "差压值\n（kPa）", "时间\n（s）", *extra),
            *("雷诺数", "平均雷诺数", "流量系数", "平均流量系数", "重复性（%）"),
        ],
        *(
            [
                *(once(point["nominal_flow_m3h"]), run["reference_flow_m3h"], run["dp_kpa"], 60),
                *[run["water_temperature_c"]] * temperatures,
                *(RESULT, once(RESULT), RESULT, once(RESULT), once(RESULT)),
            ]
            for point, run, once in _runs(record)
        ),
        wide(f"最大示值误差：{RESULT}%", 8),
        wide("以下空白", 8),
    ]


def gas(record, day=DAY):
    meter = record["meter"]
    keys = ("reference_volume_m3", "duration_s", "pulses", "meter_pressure_kpa")
    keys += ("meter_temperature_c", "reference_pressure_kpa", "reference_temperature_c")
    return [
        wide("校准原始记录", 13),
        [*[None] * 9, "证书编号：", LEFT, None],
        ["委托单位：", "示范燃气", LEFT, "仪表名称：", "气体流量计", LEFT]
        + ["规格型号：", "DEMO-1", LEFT, "制造厂家：", "示范仪表厂"],
        ["出厂编号：", SERIAL, LEFT, "流量范围：", f"{meter['q_min_m3h']}～{meter['q_max_m3h']}"]
        + ["m³/h", "准确度等级：", meter["accuracy_class"], "级", "校准依据：", "JJF(黑)"],
        wide("条件：相对湿度 50 %   温度 21.0 ℃   大气压 100.4 kPa   介质：空气", 13),
        ["主标准器名称：", "音速喷嘴装置", LEFT, "规格型号：", "SN-400", LEFT]
        + ["出厂编号：", "S-01", LEFT, "证书编号：", "C-1"],
        ["序号", "检定流量", "检定体积", "检定时间", "流量计脉冲", "流量计压力", "流量计温度"]
        + ["喷嘴压力", "喷嘴温度", "仪表系数", "平均仪表系数", "示值误差", "重复性误差"],
        [UP, "m³/h", "Nm³", "s", "（个）", "kPa", "℃", "kPa", "℃", "1/m³", "1/m³", "%", "%"],
        *(
            [number, once(point["nominal_flow_m3h"]), *(run[key] for key in keys), RESULT]
            + [once(RESULT)] * 3
            for number, (point, run, once) in enumerate(_runs(record), 1)
        ),
        [*wide("<Qt 相对示值误差=9.99%", 3), *wide("<Qt 重复性误差=9.99%", 3)]
        + [
            *wide(">Qt 相对示值误差=9.99%", 3),
            *wide(">Qt 重复性误差=9.99%", 2),
            "校准结论",
            "合格",
        ],
        ["仪表系数=", RESULT, "1/m³", "校准员：", None, "核验员：", None]
        + [*wide(f"校准日期：{day}", 3), *wide(f"校准地点：{PLACE}", 3)],
    ]


def _liquid(record, method, day, own, table):
    kinds = {
        "electromagnetic": "☑电磁 □超声 □容积式",
        "positive-displacement": "□电磁 □超声 ☑容积式",
    }
    meter = record["meter"]
    return [
        wide(f"液体流量计在线校准原始记录（{method}）", 9),
        [*[None] * 6, "登记号：", "2026-031"],
        [*wide("委托单位：示范水务", 5), *wide("制造厂商：示范仪表厂", 4)],
        ["器具名称：", "液体流量计", LEFT, "规格型号：", "DEMO-1", LEFT, "出厂编号：", SERIAL],
        [
            "器具种类：",
            kinds[meter["type"]],
            LEFT,
            "流量范围：",
            f"(0～{meter['q_max']}) m³/h",
            LEFT,
        ]
        + ["校准介质：", "水"],
        ["校准依据：", "JJF(黔) 液体流量计在线校准规范"],
        ["主标准器信息："],
        ["标准器名称：", "示范标准器", LEFT, "规格型号：", "STD-1", LEFT, "出厂编号：", "S-01"],
        ["准确度等级：", "0.2级", LEFT, "证书编号：", "C-1", LEFT, "有效期至：", "2027-01-01"],
        ["环境温度：", "21.0", "℃", "相对湿度：", 50, "%", "校准地点：", PLACE],
        own,
        ["零点漂移：", record["zero_flow"], "m³/h", "仪表系数：", "1.0000", LEFT]
        + ["介质密度：", "（仅针对质量流量计）"],
        *table,
        ["校准：", None, None, None, "核验："],
        [f"校准时间：{day}"],
        [*[None] * 7, "第 1 页 共 1 页"],
    ]


def _pipe(record):
    outer, wall = ("、".join(map(str, each)) + " mm" for each in record["pipe"].values())
    return ["管道外直径：", outer, LEFT, "管道壁厚：", wall, LEFT, "安装方法：", "☑Z法  □V法"]


_RESULTS = ["单次测量\n示值误差\n(%)", "示值误差\n(%)", "重复性\n(%)", "扩展不\n确定度\n(%)（k=2）"]


def _totals(run):
    return [run["meter_start"], run["meter_end"], run["meter_end"] - run["meter_start"]]


def cumulative(record, day=DAY):
    table = [
        ["校准\n流量", *wide("流量计示值（m³）", 3), "实际值\n（m³）", *_RESULTS],
        [UP, "初值", "终值", "差值", *[UP] * 5],
        *(
            [once(point["nominal_flow"]), *_totals(run)]
            + [run["reference_end"] - run["reference_start"], RESULT, *[once(RESULT)] * 3]
            for point, run, once in _runs(record)
        ),
    ]
    return _liquid(record, "标准表-累积流量法", day, _pipe(record), table)


def instantaneous(record, day=DAY):
    table = [
        ["校准\n流量", "流量计示值\n（m³/h）", "实际流量\n（m³/h）", *_RESULTS],
        *(
            [once(point["nominal_flow"]), run["meter_flow"], run["reference_flow"], RESULT]
            + [once(RESULT)] * 3
            for point, run, once in _runs(record)
        ),
    ]
    return _liquid(record, "标准表-瞬时流量法", day, _pipe(record), table)


def volumetric(record, day=DAY):
    """Its runs go across, and the appendix gives it the title of the form before it."""
    runs, tank = list(_runs(record)), record["tank"]

    def per_point(value):
        return [LEFT if once(1) == UP else value(point) for point, _, once in runs]

    start, end, difference = zip(*(_totals(run) for _, run, _ in runs), strict=True)
    table = [
        ["校准流量\n（m³/h）", LEFT, *per_point(lambda point: point["nominal_flow"])],
        ["流量计示值（L）", "初值", *start],
        [UP, "终值", *end],
        [UP, "差值", *difference],
        ["液位高度\n（mm）", LEFT, *(run["level_mm"] for _, run, _ in runs)],
        ["介质温度\n（℃）", LEFT, *(run["temperature_c"] for _, run, _ in runs)],
        ["实际值（L）", LEFT, *[RESULT] * len(runs)],
        ["单次测量示\n值误差（%）", LEFT, *[RESULT] * len(runs)],
        *(
            [label, LEFT, *per_point(lambda point: RESULT)]
            for label in ("示值误差\n（%）", "重复性（%）", "扩展不确定度\n（k=2）")
        ),
    ]
    own = ["量器标称容积对应液位高度：", LEFT, f"{tank['nominal_level_mm']} mm"]
    own += ["量器颈分度值：", tank["neck_l_per_mm"], "L/mm"]
    return _liquid(record, "标准表-瞬时流量法", day, own, table)


_DEVICES = {
    "orifice-corner": "角接取压标准孔板",
    "venturi-machined": "经典文丘里管（机械加工收缩段）",
    "isa1932-nozzle": "ISA1932喷嘴",
}
_FLUIDS = {"superheated-steam": "过热蒸汽", "saturated-steam": "饱和蒸汽", "water": "水"}
_CHANNELS = {"temperature": ("温度", "°C", 1), "pressure": ("压力", "Pa", 10**6)}
_CHANNELS |= {"dp": ("差压", "Pa", 1000)}


def dp_system(record, day=DAY):
    """Appendix B whole: the tables of the method that was not used stay blank."""
    itemized = record["procedure"] == "dp-system-itemized"
    return [
        *_dp_settings(record),
        ["B.4 二次装置校准记录"],
        ["B.4.1 单项校准方法"],
        *_transmitter(record, "B.4.1.1 压力变送器校准记录", "pressure", 1000),
        *_transmitter(record, "B.4.1.2 差压变送器校准记录", "dp", 1),
        *_temperature_transmitter(record),
        ["B.4.1.4 流量积算单元校准"],
        ["B.4.1.4.1 流量积算单元—瞬时流量校准记录"],
        ["差压信号\n( mA )", "温度信号\n( mA/Ω )", "压力信号\n( mA )", "理论值\n( )"]
        + [f"仪表显示值\n( {record['flow_unit']} )", "误差 (%)"],
        *(
            [p["dp_ma"], p.get("temperature_ohm") or p["temperature_ma"], p["pressure_ma"]]
            + [RESULT, p["indicated_flow"], RESULT]
            for p in record["points"] * itemized
        ),
        ["B.4.1.4.2 流量积算单元—补偿参量校准记录"],
        *_channels(record, "试验点", "通道", "理论计算值", itemized),
        ["B.4.2 成套校准方法"],
        ["B.4.2.1 瞬时流量校准记录"],
        ["差压信号\n( Pa )", "温度信号\n( °C )", "压力信号\n( MPa )", "标准值\n( )"]
        + [f"仪表显示值\n( {record['flow_unit']} )", "误差 (%)"],
        *(
            [p["dp_kpa"] * 1000, p["temperature_c"], p["pressure_mpa"]]
            + [RESULT, p["indicated_flow"], RESULT]
            for p in record["points"] * (not itemized)
        ),
        ["B.4.4.2 补偿参量校准记录"],
        *_channels(record, "校准点", "\n测量", "标准信号值", not itemized),
    ]


def _span(record, channel, scale=1):
    return "～".join(str(each * scale) for each in record[channel]["range"])


def _dp_settings(record):
    primary, design = record["primary"], record["design"]
    atmosphere, plate = record["atmospheric_pressure_mpa"], "型号\n/编号/精度等级"

    def nameplate(channel):
        transmitter = record[channel].get("transmitter")
        return f"T-3051/{channel}-1/{transmitter['class']}级" if transmitter else "/"

    return [
        ["B.1 流量计系统配置清单"],
        ["安装位置", f"温度变送器{plate}", f"高量程差压变送器{plate}", f"二次表{plate}"],
        ["2 号锅炉出口", nameplate("temperature"), nameplate("dp"), "FC-6000/J-17/0.2级"],
        ["节流装置编号", f"压力变送器{plate}", f"低量程差压变送器{plate}", "备注信息"],
        [SERIAL, nameplate("pressure"), "/", None],
        ["B.2 流量计参数设置清单"],
        ["节流件型式", "介质类型", "流量计算方法/标准", "物性值计算方法/标准", "标定系数", "组分"],
        [_DEVICES[primary["type"]], _FLUIDS[record["fluid"]["kind"]], "GB/T 2624", "IF97", 1, "/"],
        ["节流件材质", "管道材质", "压力量程 (MPa)", "相对湿度状态", "相对湿度 (%)", UP],
        ["304", "20#", _span(record, "pressure"), "/", "/", UP],
        [
            "节流件开孔径 (mm)",
            "管道内径 (mm)",
            "温度量程 (°C)",
            "差压量程 (Pa)",
            "当地大气压 (MPa)",
        ],
        [primary["bore_mm"], primary["pipe_diameter_mm"], _span(record, "temperature")]
        + [_span(record, "dp", 1000), atmosphere],
        ["瞬时流量\n单位", "实际工作\n温度范围 (°C)", "实际工作\n压力范围 (MPa)"]
        + ["实际\n最大流量", "实际\n常用流量", "实际\n最小流量"],
        [record["flow_unit"], "/", "/", design["max_flow"], record["usual"]["flow"]]
        + [design["min_flow"]],
        ["设计压力(绝)\n(MPa)", "设计温度 (°C)", "设计差压测量\n上限(Pa)"]
        + ["设计\n最大流量", "设计\n常用流量", "设计\n最小流量"],
        [design["pressure_mpa"] + atmosphere, design["temperature_c"]]
        + [record["dp"]["range"][1] * 1000, design["max_flow"], None, design["min_flow"]],
        ["参数调整\n记录", *wide("无", 5)],
        ["B.3 一次装置校准与核验"],
        ["B.3.1 节流装置现场校准记录"],
        ["证书编号", "出证时间", "出证单位", "节流件型式", "开孔径\nmm", "孔径比", "流出系数"]
        + ["线性度/\n不确定度(%)"],
        ["G-0417", "2026-01-12", "计量院", _DEVICES[primary["type"]], primary["bore_mm"], RESULT],
        ["B.3.2 相关技术文件核验记录"],
        [f"{each}\n核验" for each in ("证书有效性", "证书参数", "计算书量程", "差压量程")]
        + [f"{each}\n核验" for each in ("温度量程", "压力量程", "其他参数")],
        ["☑符合 □不符合"] * 4 + ["符合", "√", "合格"],
        ["注：按8.1.2的要求填写"],
        ["B.3.3 安装使用条件核验记录"],
        ["一次装置的安装方式，目\n测与管道是否同心", "节流装置的前\n后直管段长度"]
        + [
            "差压管路的引出与敷设方式，\n是否会影响差压测量",
            "取压阀、平衡阀能否正\n常开关，有无内漏",
        ],
        ["水平，同心", "前 45D，后 8D", "□是 ☑否", "正常，无内漏"],
    ]


def _transmitter_plate(record, channel, unit):
    transmitter = record[channel].get("transmitter")
    values = [None] * 5
    if transmitter:
        span = f"{_span(record, channel)} {unit}"
        values = ["T-3051", f"{channel}-1", "示范仪表厂", span, f"±{transmitter['class']}%"]
    labels = ("型号\n规格", "出厂\n编号", "生产\n厂家", "测量\n范围", "最大允\n许误差")
    plate = [each for pair in zip(labels, values, strict=True) for each in pair]
    return plate, transmitter["readings"] if transmitter else []


def _transmitter(record, title, channel, scale):
    plate, readings = _transmitter_plate(record, channel, "MPa" if scale > 1 else "kPa")
    return [
        [title],
        plate,
        ["ps(kPa)", "Is(mA)", "Im(mA)", LEFT, "误差(mA)", LEFT, "回差(mA)"],
        [UP, UP, "上行程", "下行程", UP, UP, UP],
        *(
            [r["applied"] * scale, RESULT, r["up_ma"], r["down_ma"], RESULT, LEFT, RESULT]
            for r in readings
        ),
    ]


def _temperature_transmitter(record):
    plate, readings = _transmitter_plate(record, "temperature", "℃")
    rows = [
        [r["applied"], r["applied"], RESULT, r["up_ma"], r["down_ma"], RESULT, RESULT, RESULT]
        for r in readings
    ]
    return [
        ["B.4.1.3 温度变送器（带温度传感器/不带温度传感器）校准记录"],
        plate,
        ["序号", "tsi (°C)", "ts (°C)/Ω/mV", "Is (mA)", "Imi (mA)", LEFT, "Im (mA)"]
        + ["误差 (mA)", "U (mA)"],
        [UP, UP, UP, UP, "上行程", "下行程", UP, UP, UP],
        *([number, *row] for number, row in enumerate(rows or [[]] * 5, 1)),
    ]


def _channels(record, point, suffix, applied, filled):
    rows = [[point, LEFT, "零点", "0.25Amax", "0.5Amax", "0.75Amax", "Amax"]]
    for channel, (name, unit, scale) in _CHANNELS.items():
        readings = record[channel]["readings"] * filled
        rows += [
            [name + suffix, f"{applied}({unit})", *(r["applied"] * scale for r in readings)],
            [UP, f"实测值({unit})", *(r["indicated"] * scale for r in readings)],
            [UP, "误差 (%)", *[RESULT] * len(readings)],
        ]
    return rows


def facility(record, day=DAY):
    """JJG 643 prints no record form. This is its certificate's inner page, with the readings in
    its items 5 and 7, and then the tables that clauses 6.2.1 to 6.2.8 imply."""
    (fixed, curve), timer = record["master_meters"], record["timer"]
    names = {"companion_instrument": "配套仪表", "fluid_conditions": "流体条件不同"}
    names |= {"calibrating_facility": "检定标准流量计的装置", "temperature": "温度测量"}
    names |= {"data_acquisition": "数据采集、处理及通讯", "pressure": "压力测量"}
    checks = ("控制设备可操作性良好", "流体为单相且流动稳定", "标准流量计前后直管段符合要求")
    checks += ("流量调节阀位于试验管路下游", "温度测量位置在流量计下游", "压力测量位置在流量计上游")
    checks += ("流体充满管路", "工作压力下各连接处无泄漏")
    return [
        wide("标准表法流量标准装置检定记录", 8),
        ["出厂编号：", SERIAL, "环境温度：", "21.0 ℃", "相对湿度：", "50 %"],
        ["一、检定标准表的流量标准装置"],
        ["1. DN = 150 mm"],
        ["2. 流量范围：", 5, "～", 400, "m³/h"],
        ["3. 扩展不确定度：U = 0.05 %，k = 2"],
        ["二、标准表法流量标准装置"],
        ["1. 流量范围：20 ～ 200 m³/h"],
        [f"2. 扩展不确定度：U = {RESULT} %，k = 2"],
        [f"3. 流量稳定性：{RESULT} %（累积时间内，累积时间之间）"],
        [f"4. tmin = {timer['shortest_time_s']} s"],
        ["5. 检定点的仪表系数（定点使用，使用仪表系数）"],
        ["编号：", fixed["serial"]],
        ["流量点/(m³/h)", *(f"仪表系数{run}/(1/m³)" for run in range(1, 7)), "平均值"],
        *([p["flow_m3h"], *p["k_factors_per_m3"], RESULT] for p in fixed["points"]),
        ["6. 检定点的流量修正值（定点使用，不使用仪表系数）"],
        ["流量点/(m³/h)", "流量修正值/(m³/h)"],
        ["7. 流量-仪表系数曲线（非定点使用，使用仪表系数）"],
        ["编号：", curve["serial"], "拟合多项式次数：", curve["degree"]]
        + ["常用流量：", curve["usual_flow_m3h"], "m³/h"],
        ["流量点/(m³/h)", "仪表系数/(1/m³)"],
        *([p["flow_m3h"], *p["k_factors_per_m3"]] for p in curve["points"]),
        ["函数表达式：", "K = a + b·q + c·q²"],
        ["8. 流量-流量修正曲线（非定点使用，不使用仪表系数）"],
        ["函数表达式："],
        ["三、一般检查和密封性试验"],
        *([each, "☑是 □否"] for each in checks),
        ["四、计时器检定"],
        ["最小读数：", timer["resolution_s"], "s", "标准频率值：", "1 MHz"],
        ["晶振频率 (Hz)", *timer["frequencies_hz"]],
        ["序号", "计时器值/s", "标准计时器值/s", "差值/s"],
        *(
            [number, ours, theirs, ours - theirs]
            for number, (ours, theirs) in enumerate(
                zip(timer["intervals_s"], timer["reference_intervals_s"], strict=True), 1
            )
        ),
        ["五、其他不确定度分量"],
        *([f"{names[key]} (%)", value] for key, value in record["components_percent"].items()),
        ["六、流量稳定性检定"],
        *(row for test in record["stability"] for row in _stability(test)),
        ["检定员：", None, "核验员：", None, f"检定日期：{day}", None, f"检定地点：{PLACE}"],
    ]


def _stability(test):
    flow = {"max": "最大流量", "min": "最小流量"}[test["flow"]]
    method = {"within": "☑累积时间内 □累积时间之间", "between": "□累积时间内 ☑累积时间之间"}
    readings = test["readings"]
    return [
        ["管线", test["line"], "流量", flow, "方法", method[test["method"]]],
        *(
            [UP if start else "流量信号", *readings[start : start + 10]]
            for start in range(0, len(readings), 10)
        ),
    ]


FORMS = {
    "pitot-five-points": pitot,
    "gas-reference-in-nm3": gas,
    "liquid-cumulative": cumulative,
    "liquid-instantaneous": instantaneous,
    "liquid-volumetric": volumetric,
    "dp-steam-orifice-itemized": dp_system,
    "dp-saturated-steam-nozzle": dp_system,
    "dp-water-venturi": dp_system,
    "facility-parallel-meters": facility,
}

_CLAMP_ON = "meter.accuracy_class meter.resolution meter.flow_unit meter.total_unit equipment"
_DP = "primary.device_expansion_per_c primary.pipe_expansion_per_c primary.straight_length_column"
_DP += " temperature.class temperature.rtd_class pressure.class pressure.gauge dp.class"
_DP += " dp.square_root usual.pressure_mpa usual.temperature_c"
_LACKING = {
    pitot: "meter equipment",
    gas: "meter.nominal_diameter_mm meter.q_t_m3h meter.basis meter.resolution"
    " meter.k_factor_per_m3 points.*.nominal_flow_m3h points.*.reference_accuracy",
    cumulative: _CLAMP_ON,
    instantaneous: _CLAMP_ON,
    volumetric: f"{_CLAMP_ON} tank.nominal_volume_l tank.expansion_per_c",
    dp_system: _DP,
    facility: "",
}


def lacking(name):
    """The part of a case for which its form has no place. A point's flow only ties it to a row."""
    record, part = case(name), {}
    for pattern in ["procedure", *_LACKING[FORMS[name]].split()]:
        for path in matching(record, pattern):
            set_at(part, path, value_at(record, path))
    return part

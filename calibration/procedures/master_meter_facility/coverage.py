"""The facility's range, cut into bands by the master meters that carry it."""

import math
from dataclasses import dataclass

from calibration.core.statements import Result
from calibration.core.text import Text, join
from calibration.core.worksheet import Worksheet
from calibration.procedures.master_meter_facility import sets
from calibration.procedures.master_meter_facility.record import FacilityRecord
from calibration.procedures.master_meter_facility.sets import Band, Carrier

_MOST_GAPS_NAMED = 5


@dataclass(frozen=True)
class Coverage:
    """`carried` spans all that the meters can carry, and `stated` is the facility's range."""

    carried: tuple[float, float]
    stated: tuple[float, float]
    bands: list[Band]

    @property
    def worst(self) -> Band:
        return max((band for band in self.bands if band.meters), key=lambda band: band.percent)


def cover_range(record: FacilityRecord, sheet: Worksheet, results: list[Result]) -> Coverage:
    flows = [[point.flow_m3h for point in meter.points] for meter in record.master_meters]
    meters = [
        Carrier(min(own), max(own), result["flow_m3h"], result["type_a_percent"])
        for own, result in zip(flows, results, strict=True)
    ]
    usable = _listed(record, sheet) if record.meter_sets else sets.candidate_sets(meters)
    if usable is None:
        return _by_worst_meter(record, sheet, meters)
    if not record.meter_sets and len(meters) > sets.MOST_METERS_IN_FULL:
        text = Text(
            "With more than {most} master meters not every set is tried, so U may be overstated. "
            "List the sets that are used.",
            "标准流量计多于 {most} 台时不穷举全部组合，U 可能偏大。请列出实际使用的组合。",
        ).format(most=sets.MOST_METERS_IN_FULL)
        sheet.note("sets-not-exhausted", "meter_sets", "5.2.1", text)
    carried = sets.carried_range(meters, usable)
    stated = _stated_range(record, sheet, *carried)
    bands = sets.bands_between(meters, usable, *stated)
    _report_gaps(record, sheet, [band for band in bands if not band.meters])
    if not any(band.meters for band in bands):
        bands = sets.bands_between(meters, usable, *carried)
    return Coverage(carried, stated, bands)


def _listed(record: FacilityRecord, sheet: Worksheet) -> sets.Sets:
    known = {meter.serial: index for index, meter in enumerate(record.master_meters)}
    listed = [each.serials for each in record.meter_sets or []]
    for index, serials in enumerate(listed):
        for place, serial in enumerate(serials):
            path = f"meter_sets.{index}.serials.{place}"
            if serial not in known:
                text = Text("No master meter has this number.", "没有该编号的标准流量计。")
                sheet.error("unknown-meter", path, "5.2.1", text)
            if serial in serials[:place]:
                text = Text("This meter is already in the set.", "该标准流量计已在此组合中。")
                sheet.error("repeated-meter", path, "5.2.1", text)
    for serial, index in known.items():
        if not any(serial in serials for serials in listed):
            text = Text(
                "This meter is in none of the listed sets, so it does not count towards U.",
                "该标准流量计不在所列任何组合中，未计入装置的不确定度。",
            )
            sheet.doubt("meter-in-no-set", f"master_meters.{index}.serial", "5.2.1", text)
    return sets.listed_sets([[known[serial] for serial in serials] for serials in listed])


def _by_worst_meter(record: FacilityRecord, sheet: Worksheet, meters: list[Carrier]) -> Coverage:
    """By equation 4, no set is worse than its worst meter alone."""
    text = Text(
        "These meters form too many sets to tell which flows they carry, so U is that of the worst "
        "meter alone. List the sets that are used.",
        "标准流量计的组合过多，无法确定其覆盖的流量，U 按最差的单台标准流量计给出。"
        "请列出实际使用的组合。",
    )
    sheet.deviation("too-many-sets", "meter_sets", "5.2.1", text)
    carried = min(each.low for each in meters), math.fsum(each.high for each in meters)
    stated = _stated_range(record, sheet, *carried)
    worst = max(range(len(meters)), key=lambda index: meters[index].percent)
    return Coverage(carried, stated, [Band(*stated, (worst,), meters[worst].percent)])


def _stated_range(
    record: FacilityRecord, sheet: Worksheet, least: float, most: float
) -> tuple[float, float]:
    low, high = record.facility.q_min_m3h or least, record.facility.q_max_m3h or most
    if low > high:
        text = Text(
            "This leaves none of the {least:g} to {most:g} m³/h that the master meters cover.",
            "该值与标准流量计的检定范围（{least:g}～{most:g}）m³/h 不相交。",
        ).format(least=least, most=most)
        name = "q_min_m3h" if record.facility.q_min_m3h else "q_max_m3h"
        sheet.error("invalid", f"facility.{name}", "4.1", text)
    return low, high


def _report_gaps(record: FacilityRecord, sheet: Worksheet, gaps: list[Band]) -> None:
    if not gaps:
        return
    span = Text("{low:g} and {high:g}", "（{low:g}～{high:g}）")
    spans = [span.format(low=gap.low, high=gap.high) for gap in gaps[:_MOST_GAPS_NAMED]]
    text = Text(
        "No set of master meters carries the flows between {spans} m³/h{more}.",
        "没有标准流量计或其组合能覆盖{spans}m³/h 的流量{more}。",
    ).format(
        spans=join(spans, ", or ", "、"),
        more=Text(" ({n} gaps in all)", "（共 {n} 段）").format(n=len(gaps))
        if len(gaps) > _MOST_GAPS_NAMED
        else "",
    )
    claimed = record.facility.q_min_m3h or record.facility.q_max_m3h
    (sheet.deviation if claimed else sheet.note)("range-gap", "facility", "4.1", text)

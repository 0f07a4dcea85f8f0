"""What passed in a run, by a counter's start and end or as it was written down (equations 4, 5)."""

from decimal import Decimal

from calibration.core.numbers import digits_of
from calibration.core.text import Text
from calibration.core.worksheet import Worksheet
from calibration.procedures.liquid_online.record import TotalRun


def _typed(value: float) -> Decimal:
    """In decimal, because a long counter leaves few of a double's digits for a difference."""
    return Decimal(digits_of(value))


def as_read(run: TotalRun, whose: str) -> Decimal:
    """Before any roll-over, and to as many places as were typed."""
    start, end, total = run.counter(whose)
    if start is None or end is None:
        assert total is not None  # The run's validator requires one or the other.
        return _typed(total)
    return _typed(end) - _typed(start)


def passed(
    sheet: Worksheet, path: str, run: TotalRun, whose: str, capacity: float | None = None
) -> float:
    """The total of the "meter" or the "reference", whose counter rolls over at `capacity`."""
    total, (start, end, written) = as_read(run, whose), run.counter(whose)
    for name, value in (("start", start), ("end", end)):
        if capacity and value and value >= capacity:
            text = Text(
                "A total that rolls over at {capacity} cannot show this.",
                "累积流量在 {capacity} 处翻转，不可能显示该值。",
            ).format(capacity=digits_of(capacity))
            sheet.error("beyond-roll-over", f"{path}.{whose}_{name}", "", text)
    if total < 0:
        total += _one_turn(sheet, f"{path}.{whose}_end", whose, capacity)
    if written is not None:
        _check_written(sheet, f"{path}.{whose}_total", _typed(written), total)
    return float(total)


def _one_turn(sheet: Worksheet, path: str, whose: str, capacity: float | None) -> Decimal:
    if capacity is None:
        text = Text("The end reading is below the start.", "终值小于初值。")
        if whose == "meter":
            text = Text(
                "{text} If the total rolled over, enter where it does in the meter's details.",
                "{text}如计数器已翻转，请在流量计信息中填写累积流量翻转值。",
            ).format(text=text)
        sheet.error("end-below-start", path, "7.2.2", text)
    text = Text("The total rolled over once during this run.", "该次测量中累积流量翻转一次。")
    sheet.note("rolled-over", path, "", text)
    return _typed(capacity)


def _check_written(sheet: Worksheet, path: str, written: Decimal, total: Decimal) -> None:
    """It may have been rounded, and a spreadsheet's own subtraction leaves binary noise."""
    half_a_digit = Decimal(5).scaleb(int(written.as_tuple().exponent) - 1)
    if abs(written - total) > max(half_a_digit, total.scaleb(-7)):
        text = Text(
            "The end less the start is {total}, not {written}. Correct whichever is wrong.",
            "终值减初值为 {total}，与所填的 {written} 不符，请更正有误的一项。",
        )
        sheet.error("total-disagrees", path, "7.2.2", text.format(total=total, written=written))

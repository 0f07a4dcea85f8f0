"""A form's particulars gathered into a record's values, with what must hold between them."""

from collections.abc import Mapping
from copy import deepcopy
from decimal import Decimal
from typing import TYPE_CHECKING, Any, cast

from calibration.core.numbers import read_number
from calibration.core.outline import Node
from calibration.core.paths import child_path, matching, value_at
from calibration.core.record import BEFORE
from calibration.core.text import Text
from calibration.tables.places import Place
from calibration.tables.record_forms.appendices import Target
from calibration.tables.record_forms.joining import put_once
from calibration.tables.record_forms.particulars import Interpreter, is_unfilled
from calibration.tables.record_forms.scanning import Particular
from calibration.tables.values import BadValue, is_blank

if TYPE_CHECKING:
    from calibration.tables.readings import Readings

_LEFT_OUT = Text("{problem} It is left out.", "{problem}该项未予导入。")
_UNPAIRED = Text(
    "The rows of this table do not have their values in the same columns.",
    "该表各行的数值不在相同的列中，请补全。",
)
_OTHER_UNIT = Text(
    "The form is in {theirs}, but the record already has values in {ours}. "
    "Change its unit first, and check those values.",
    "记录表的单位为 {theirs}，而记录中已有以 {ours} 计的数值。请先修改记录的单位并核对这些数值。",
)
_ABSOLUTE = Text(
    "This pressure is absolute, and is left out. Say whether the pressure channel is gauge, and "
    "give the atmospheric pressure if it is; then import again, or enter it as that channel "
    "shows it.",
    "该压力为绝压，未予导入。请先注明压力通道是否为表压（表压时还需当地大气压）后重新导入，"
    "或按压力通道的示值方式手工填写。",
)


class Gatherer:
    """Fills `found`. `record` follows, since a unit that the form chooses holds for the rest.

    `stored` is the record as it was before anything of the file was put in it.
    """

    def __init__(
        self, root: Node, record: Mapping[str, Any], found: "Readings", stored: Mapping[str, Any]
    ) -> None:
        self.stored = stored
        self.root, self.record, self.found = root, deepcopy(dict(record)), found
        self.unused: list[tuple[int, str]] = []
        self._choosers = {node.declared.unit_from for _, node in root.walk()}

    def gather(self, particulars: list[Particular], as_found: bool = False) -> None:
        """Those of the whole form, apart from the entries of lists."""

        def turn(each: Particular) -> int:
            target = each.target or Target()
            return (target.shape == "absolute") - bool(self._choosers & set(target.paths))

        across: dict[str, list[tuple[Particular, str, list[str]]]] = {}
        for each in sorted(particulars, key=turn):
            shape = each.target and each.target.shape
            for path, value in self.read(each).items():
                if shape == "across":
                    name, _, key = path.partition(".*.")
                    across.setdefault(name, []).append((each, key, value))
                elif shape == "absolute":
                    self._put_absolute(path, value, each.place)
                elif as_found and self.root.find(child_path(BEFORE, path)):
                    self.put(child_path(BEFORE, path), value, each.place)
                else:
                    self.put(path, value, each.place)
        for path, rows in across.items():
            self._put_across(path, rows)

    def read(self, particular: Particular) -> dict[str, Any]:
        """A number that cannot be read is an error. Anything else can be entered afterwards."""
        target, interpreter = particular.target, Interpreter(self.root, self.record)
        if not target or not target.paths:
            if not is_unfilled(particular):
                self.leave(particular.place.row, f"{particular.name} {particular.text}")
            return {}
        try:
            values = interpreter.values(particular, target)
        except BadValue as error:
            path = target.paths[0]
            is_words = cast(Node, self.root.find(path)).kind in (
                "text",
                "choice",
                "boolean",
                "date",
            )
            chooses = path in self._choosers
            if not chooses and (
                is_words or path.startswith("environment") or path.endswith("class")
            ):
                self.found.note(
                    "cell", particular.place, _LEFT_OUT.format(problem=error.text), path
                )
            else:
                self.found.error("cell", particular.place, error.text, path)
            return {}
        if rest := [each.cell.text for each in interpreter.left_over if not is_blank(each.cell)]:
            self.leave(particular.place.row, " ".join(rest))
        return values

    def leave(self, row: int, text: str) -> None:
        self.unused.append((row, " ".join(text[:80].split())))

    def put(self, path: str, value: Any, place: Place) -> None:
        self._check_unit(path, value, place)
        put_once(self.found, path, value, place)
        if path in self._choosers and "." not in path:
            self.record[path] = value

    def _check_unit(self, path: str, value: Any, place: Place) -> None:
        old = value_at(self.stored, path)
        if path not in self._choosers or old in (None, value):
            return
        patterns = (at for at, node in self.root.walk() if node.declared.unit_from == path)
        if any(any(matching(self.stored, pattern)) for pattern in patterns):
            self.found.error("other-unit", place, _OTHER_UNIT.format(theirs=value, ours=old), path)

    def _known(self, path: str) -> Any:
        return self.found.values.get(path, value_at(self.record, path))

    def _put_absolute(self, path: str, value: str, place: Place) -> None:
        gauge = str(self._known("pressure.gauge")).lower()
        atmosphere = read_number(self._known("atmospheric_pressure_mpa"))
        if gauge == "true" and atmosphere:
            self.put(path, str(Decimal(value) - Decimal(repr(float(atmosphere)))), place)
        elif gauge == "false" or not self._known("pressure.range.1"):
            self.put(path, value, place)
        else:
            self.found.note("absolute", place, _ABSOLUTE, path)

    def _put_across(self, path: str, rows: list[tuple[Particular, str, list[str]]]) -> None:
        """A table on its side has two rows. The form has it twice, once for each method."""
        if len({key for _, key, _ in rows}) == 1:
            for particular, _, _ in rows:
                self.leave(particular.place.row, f"{particular.name} {particular.text}")
            return
        for start in range(0, len(rows), 2):
            pair = rows[start : start + 2]
            filled = {
                (len(values), *(w.column for w in each.written if not is_blank(w.cell)))
                for each, _, values in pair
            }
            place = pair[-1][0].place
            if len(filled) > 1 or len({key for _, key, _ in pair}) < 2:
                self.found.error("blank", place, _UNPAIRED, path)
                return
            count = len(pair[0][2])
            self.put(path, [{key: v[i] for _, key, v in pair} for i in range(count)], place)

"""Where things stand on a form. Lengths are in millimetres from the page's top left corner."""

from typing import Annotated, Literal

from pydantic import Field

from calibration.core.statements import Frozen

Sheet = Literal["cover", "inner"]
Length = Annotated[float, Field(ge=0, le=310)]
POINTS = 72 / 25.4


class Placement(Frozen):
    """`size` is the largest type, in points. `spread` parts a date, or X of Y, over the box."""

    item: str
    sheet: Sheet
    x: Length
    y: Length
    width: Length
    height: Length
    size: Annotated[float, Field(ge=6, le=48)] = 11
    align: Literal["left", "center", "right", "spread"] = "left"


class Margins(Frozen):
    top: Length = 35
    right: Length = 18
    bottom: Length = 25
    left: Length = 18


class Layout(Frozen):
    """`preprinted` are the items that the blank cover has already."""

    margins: Margins = Margins()
    placements: Annotated[list[Placement], Field(max_length=80)] = []
    preprinted: Annotated[list[str], Field(max_length=10)] = []


class Form(Frozen):
    """`cover` and `inner` name the blank pages by SHA-256; `hash` is that of the approved form."""

    name: str
    version: int
    width: float
    height: float
    cover: str
    inner: str
    layout: Layout
    hash: str = ""

    @property
    def text_width(self) -> float:
        return self.width - self.layout.margins.left - self.layout.margins.right

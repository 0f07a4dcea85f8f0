"""What a laboratory and its client decide, apart from the record."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from calibration.core.text import Typed
from uncertainty import Distribution
from uncertainty.decision import Rule


class Setting(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class ExtraComponent(Setting):
    """A laboratory's own addition to each budget: a relative standard uncertainty of the flow."""

    label: Typed
    standard_uncertainty_percent: float = Field(ge=0)
    distribution: Distribution = Distribution.NORMAL
    degrees_of_freedom: float | None = Field(default=None, gt=0)
    version: int | None = None


class Capability(Setting):
    """One line of an accredited scope: the CMC, as U (k = 2) in percent, over a range of flow.

    The range may be of another quantity. `cmc_absolute`, in `unit`, adds to the percentage.
    """

    low: float
    high: float
    unit: str
    cmc_percent: float = Field(ge=0)
    cmc_absolute: float = Field(default=0.0, ge=0)


class Options(Setting):
    rounding: Literal["nearest", "up"] = "nearest"
    components: tuple[ExtraComponent, ...] = ()
    scope: tuple[Capability, ...] = ()
    decision_rule: Rule | None = None

"""The properties of the fluids that flow meters measure."""

from calibration.media.gases import COMPONENTS, PRESETS, Gas, NaturalGas
from calibration.media.liquids import Liquid
from calibration.media.state import Medium, State, StateError
from calibration.media.steam import SaturatedSteam, SuperheatedSteam, Water

__all__ = [
    "COMPONENTS",
    "PRESETS",
    "Gas",
    "Liquid",
    "Medium",
    "NaturalGas",
    "SaturatedSteam",
    "State",
    "StateError",
    "SuperheatedSteam",
    "Water",
]

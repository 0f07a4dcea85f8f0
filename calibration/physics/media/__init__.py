"""The properties of the fluids that flow meters measure."""

from calibration.physics.media.gases import COMPONENTS, PRESETS, Gas, NaturalGas
from calibration.physics.media.liquids import Liquid
from calibration.physics.media.state import Medium, State, StateError
from calibration.physics.media.steam import SaturatedSteam, SuperheatedSteam, Water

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

"""The constants of the 21 components that the gas equations take."""

from collections.abc import Mapping
from typing import NamedTuple


class Constants(NamedTuple):
    molar_mass_g_mol: float
    viscosity_at_300_k_upa_s: float
    sutherland_k: float
    critical_k: float
    critical_mpa: float
    critical_l_mol: float
    acentric_factor: float


CONSTANTS = {
    "methane": Constants(16.043, 11.2, 164, 190.6, 4.599, 0.0986, 0.011),
    "nitrogen": Constants(28.013, 17.9, 111, 126.2, 3.396, 0.0894, 0.037),
    "carbon_dioxide": Constants(44.010, 15.0, 250, 304.1, 7.377, 0.0941, 0.224),
    "ethane": Constants(30.070, 9.4, 252, 305.3, 4.872, 0.1458, 0.099),
    "propane": Constants(44.097, 8.2, 290, 369.9, 4.251, 0.200, 0.152),
    "isobutane": Constants(58.123, 7.5, 300, 407.8, 3.629, 0.258, 0.184),
    "n_butane": Constants(58.123, 7.5, 330, 425.1, 3.796, 0.255, 0.201),
    "isopentane": Constants(72.150, 7.0, 380, 460.4, 3.378, 0.306, 0.227),
    "n_pentane": Constants(72.150, 6.8, 380, 469.7, 3.368, 0.311, 0.251),
    "hexane": Constants(86.177, 6.3, 430, 507.8, 3.044, 0.370, 0.300),
    "heptane": Constants(100.204, 5.9, 440, 540.2, 2.736, 0.429, 0.349),
    "octane": Constants(114.231, 5.5, 450, 568.7, 2.484, 0.492, 0.398),
    "nonane": Constants(128.258, 5.1, 460, 594.6, 2.281, 0.552, 0.443),
    "decane": Constants(142.285, 4.8, 470, 617.7, 2.103, 0.610, 0.488),
    "hydrogen": Constants(2.016, 8.9, 84, 33.1, 1.296, 0.0645, -0.219),
    "oxygen": Constants(31.999, 20.7, 127, 154.6, 5.043, 0.0734, 0.022),
    "carbon_monoxide": Constants(28.010, 17.8, 118, 132.9, 3.494, 0.0922, 0.050),
    "water": Constants(18.015, 9.8, 600, 647.1, 22.064, 0.0559, 0.344),
    "hydrogen_sulfide": Constants(34.082, 12.4, 331, 373.1, 9.000, 0.0981, 0.100),
    "helium": Constants(4.003, 19.9, 79, 5.2, 0.228, 0.0575, -0.384),
    "argon": Constants(39.948, 22.7, 150, 150.7, 4.863, 0.0746, -0.002),
}


def mixed(fractions: Mapping[str, float]) -> Constants:
    """Each constant weighted by mole fraction (Kay's rule)."""
    rows = ([share * each for each in CONSTANTS[name]] for name, share in fractions.items())
    return Constants(*map(sum, zip(*rows, strict=True)))

"""An estimate of a gas's viscosity, which reaches a flow only through the Reynolds number."""

import math
from collections.abc import Mapping

from calibration.physics.media.components import CONSTANTS, mixed


def estimate_viscosity(fractions: Mapping[str, float], kelvin: float, mol_per_l: float) -> float:
    """Pa·s: Sutherland's law, mixed by Herning and Zipperer, with Dean and Stiel's dense term."""
    total = weights = 0.0
    for name, share in fractions.items():
        mass, at_300, sutherland, *_ = CONSTANTS[name]
        weight = share * math.sqrt(mass)
        total += (
            weight * at_300 * (kelvin / 300) ** 1.5 * (300 + sutherland) / (kelvin + sutherland)
        )
        weights += weight
    gas = mixed(fractions)
    reduced = mol_per_l * gas.critical_l_mol
    atmospheres = gas.critical_mpa / 0.101325
    scale = math.sqrt(gas.molar_mass_g_mol) * atmospheres ** (2 / 3) / gas.critical_k ** (1 / 6)
    dense = 0.108 * scale * (math.exp(1.439 * reduced) - math.exp(-1.111 * reduced**1.858))
    return 1e-6 * (total / weights + dense)

"""Draw the inputs of a budget (JCGM 101 clause 6), each with the uncertainty the budget gives it.

Every shape is an exact transform of uniform numbers, with no rejection loop, so NumPy computes it
in SIMD. Departures from the estimate are single precision, which resolves 10⁻⁷ of u; they are
scaled and added to the estimate in double precision.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from numpy.typing import NDArray

from uncertainty.budget import Array, Budget, correlation_matrix
from uncertainty.inputs import Component, Distribution, Input

Singles = NDArray[np.float32]

# A t-distribution has no variance up to ν = 2, and up to ν = 4 no fourth moment, without which
# the standard deviation of the trials would jump from seed to seed.
FEWEST_DEGREES_OF_FREEDOM = 5
_AS_GOOD_AS_NORMAL = 1e6
# expm1 has SIMD only with AVX-512. Up to here the exponent is large enough for exp − 1 to serve.
_MOST_FREEDOM_FOR_EXP = 20
_PILOT_TRIALS = 2**17
_HERMITE_DEGREE = 15


class Sampler:
    """Blocks of draws. Each has its own stream, so it depends only on the seed and its number."""

    def __init__(self, budget: Budget, seed: int) -> None:
        self._seed = seed
        self._inputs = budget.inputs
        paired = {name for pair, r in budget.correlations.items() if r for name in pair}
        joint = [
            index
            for index, each in enumerate(budget.inputs)
            if each.name in paired and each.standard_uncertainty
        ]
        self._joint = [budget.inputs[index] for index in joint]
        wanted = correlation_matrix(budget.inputs, budget.correlations)[np.ix_(joint, joint)]
        self._mixing = _mixing(self._joint, wanted) if joint else None

    def draw(self, block: int, count: int) -> dict[str, Array]:
        bits = np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(block,)))
        jointly = self._draw_jointly(bits, count)
        draws = {}
        for each in self._inputs:
            if not each.standard_uncertainty:
                draws[each.name] = np.full(count, each.value, dtype=float)
                continue
            unit = jointly[each.name] if each.name in jointly else _of_input(each, bits, count)
            draws[each.name] = unit.astype(float)
            draws[each.name] *= each.standard_uncertainty
            draws[each.name] += each.value
        return draws

    def _draw_jointly(self, bits: np.random.SFC64, count: int) -> dict[str, Array]:
        """A Gaussian copula: an input's own draws, put in the order of correlated normal ones."""
        if self._mixing is None:
            return {}
        rows = self._mixing @ np.array([_normal(bits, count) for _ in self._joint])
        for each, row in zip(self._joint, rows, strict=True):
            if not _is_normal(each):
                row[np.argsort(row)] = np.sort(_of_input(each, bits, count))
        return {each.name: row for each, row in zip(self._joint, rows, strict=True)}


def _of_input(quantity: Input, bits: np.random.SFC64, count: int) -> Singles:
    """The sum of the components, with mean 0 and standard deviation 1."""
    total, combined = None, quantity.standard_uncertainty
    for component in quantity.components:
        if component.standard_uncertainty:
            draws, deviation = _of_component(component, bits, count)
            draws *= component.standard_uncertainty / combined / deviation
            total = draws if total is None else np.add(total, draws, out=total)
    return np.zeros(count, np.float32) if total is None else total


def _of_component(component: Component, bits: np.random.SFC64, count: int) -> tuple[Singles, float]:
    """Draws around zero, and the standard deviation of their distribution."""
    match component.distribution:
        case Distribution.RECTANGULAR:
            return _centred(bits, count), 2**31 / math.sqrt(3)
        case Distribution.TRIANGULAR:
            return _centred(bits, count) + _centred(bits, count), 2**32 / math.sqrt(6)
        case Distribution.ARCSINE:
            return _cosine(bits, count), math.sqrt(0.5)
        case Distribution.T if component.degrees_of_freedom < _AS_GOOD_AS_NORMAL:
            freedom = max(component.degrees_of_freedom, FEWEST_DEGREES_OF_FREEDOM)
            return _student(bits, count, freedom), 1 / math.sqrt(freedom - 2)
    return _normal(bits, count), 1.0


def _normal(bits: np.random.SFC64, count: int) -> Singles:
    """Box and Muller: √(−2 ln u)·cos θ."""
    radius = _log_uniform(bits, count)
    radius *= -2
    return np.multiply(np.sqrt(radius, out=radius), _cosine(bits, count), out=radius)


def _student(bits: np.random.SFC64, count: int, freedom: float) -> Singles:
    """Bailey's polar method for t/√ν: √(u^(−2/ν) − 1)·cos θ."""
    radius = _log_uniform(bits, count)
    radius *= -2 / freedom
    if freedom > _MOST_FREEDOM_FOR_EXP:
        np.expm1(radius, out=radius)
    else:
        np.exp(radius, out=radius)
        radius -= 1
        np.abs(radius, out=radius)  # An exp that rounds down must not make a root of −10⁻⁷.
    return np.multiply(np.sqrt(radius, out=radius), _cosine(bits, count), out=radius)


def _words(bits: np.random.SFC64, count: int) -> NDArray[np.uint32]:
    return bits.random_raw((count + 1) // 2).view(np.uint32)[:count]


def _centred(bits: np.random.SFC64, count: int) -> Singles:
    """Uniform over ±2³¹."""
    return _words(bits, count).view(np.int32).astype(np.float32)


def _cosine(bits: np.random.SFC64, count: int) -> Singles:
    angle = _centred(bits, count)
    angle *= math.pi / 2**31
    return np.cos(angle, out=angle)


def _log_uniform(bits: np.random.SFC64, count: int) -> Singles:
    """ln u for u in (0, 1], which reaches down to 2⁻³³: the tails end at 6.8 σ of a normal."""
    uniform = _words(bits, count).astype(np.float32)
    uniform += 0.5
    uniform *= 2.0**-32
    return np.log(uniform, out=uniform)


def _is_normal(quantity: Input) -> bool:
    return all(each.distribution is Distribution.NORMAL for each in quantity.components)


def _mixing(inputs: Sequence[Input], wanted: Array) -> Array:
    """The matrix that mixes independent normal draws so that `inputs` correlate as `wanted`.

    Reshaping two normal variables of correlation ρ leaves them r = Σ a_k·b_k·ρ^k, with a and b
    the Hermite coefficients of the two shapes. That is solved for ρ. Where the shapes cannot
    reach r (a normal and a rectangular input at r = 1), they come as close as they can.
    """
    shapes = [_hermite_coefficients(each) for each in inputs]
    candidates = np.linspace(-1, 1, 2001)
    latent = np.eye(len(inputs))
    for i, j in zip(*np.triu_indices(len(inputs), 1), strict=True):
        reached = polynomial.polyval(candidates, shapes[i] * shapes[j])
        latent[i, j] = latent[j, i] = np.interp(wanted[i, j], reached, candidates)
    # Unlike Cholesky's, this factor exists at r = ±1 too.
    values, vectors = np.linalg.eigh(latent)
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def _hermite_coefficients(quantity: Input) -> Array:
    if _is_normal(quantity):
        return np.eye(_HERMITE_DEGREE + 1)[1]
    pilot = np.sort(_of_input(quantity, np.random.SFC64(0), _PILOT_TRIALS))
    z = np.linspace(-8, 8, 801)
    ranks = [round(NormalDist().cdf(each) * (_PILOT_TRIALS - 1)) for each in z]
    coefficients = (pilot[ranks] * np.exp(-(z**2) / 2)) @ hermite_e.hermevander(z, _HERMITE_DEGREE)
    coefficients /= np.sqrt([math.factorial(k) for k in range(_HERMITE_DEGREE + 1)])
    coefficients[::2] = 0  # Every shape is symmetric.
    return coefficients / np.linalg.norm(coefficients)

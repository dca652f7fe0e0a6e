"""`Auto`'s recipe for long runs: evolution strategies that each learn the landscape's shape.

Half of them advance the front wherever it is easiest, as in COMO-CMA-ES (Touré, Hansen, Auger and
Brockhoff, GECCO 2019). The others aim at a direction where it has a gap. Each begins at a random
point, and again whenever it has settled, so that it finds what a population has lost for good.

A strategy that is still learning would earn no credit. So they get half of the children whenever
the front has all but stalled, and rest while it advances.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float

from jaxmoea.algorithms.auto.adaptation import Distribution
from jaxmoea.algorithms.auto.survival import Standing
from jaxmoea.core.population import Population
from jaxmoea.core.space import Space
from jaxmoea.kernels.progress import gain_since
from jaxmoea.kernels.random import Key, subkeys, uniform
from jaxmoea.kernels.scalarizing import translated

FIRST_GENERATION = 250  # a shorter run would end before they have learned
_PERIOD = 50  # generations
_STALLED, _REVIVED = 0.003, 0.05  # a period's gain, in the front's ranges, that wakes or rests them
_SAMPLES = 10  # of a strategy in a generation
_MOST_VARIABLES = 100  # learning takes their square in evaluations
_SIGMA = 0.2  # at a start, as a share of each variable's range
_SMOOTHING = 0.1  # of the maximum that aims at a direction
_DIRECTIONS = 8  # drawn at a start; the one farthest from the members is taken
# A strategy has settled when its samples differ by this share of its distance behind the members,
# or by this much at all. One that aims leaves the last digits to the others.
_BEHIND, _IF_AIMING, _IF_ADVANCING = 0.01, 1e-4, 1e-7


class Strategy(NamedTuple):
    distribution: Distribution  # of the real variables' shares of their ranges
    design: Float[Array, " n_var"]  # for the other variables, which it leaves alone
    direction: Float[Array, " n_obj"]  # a point of the unit simplex


class Strategies(NamedTuple):
    each: Strategy  # with a leading axis
    # The first population's. Those of members that have lost an objective's range would hide it.
    units: Float[Array, " n_obj"]
    earlier: Population  # the members at the period's start
    active: Bool[Array, ""]

    @classmethod
    def first(cls, space: Space, members: Population, standing: Standing) -> "Strategies":
        """They only hold their places, until the first generation starts them."""
        u, k = space.to_unit(members.x[0]), _count(len(members))
        one = Strategy(Distribution.sphere(u[_real(space)], _SIGMA), u, standing.origin)
        return cls(
            jax.tree.map(lambda part: jnp.stack([part] * k), one),
            standing.units,
            members,
            jnp.array(False),
        )

    def among(self, key: Key, space: Space, children: Array) -> Array:
        """The `children`, with the strategies' samples in their places."""
        distributions, designs, _ = self.each
        k, d = distributions.mean.shape
        with jax.default_matmul_precision("highest"):
            normal = jax.scipy.special.ndtri(uniform(key, (k, _SAMPLES, d)))
            samples = jax.vmap(Distribution.samples)(distributions, normal).reshape(-1, d)
        u = jnp.repeat(designs, _SAMPLES, axis=0).at[:, _real(space)].set(samples.clip(0, 1))
        theirs = children.at[_places(len(children))].set(space.from_unit(u))
        return jnp.where(self.active, theirs, children)

    def after(
        self,
        key: Key,
        space: Space,
        children: Population,
        members: Population,
        standing: Standing,
        generation: Array,
    ) -> "Strategies":
        """Each has learned from its children, or has started anew."""
        k, real = len(self.each.design), _real(space)
        units = self.units * (standing.units / self.units).max()
        front = translated(members.f, standing.origin, units)
        counts = (members.violation == members.violation.min()) & jnp.isfinite(front).all(axis=0)

        def step(number: Array, strategy: Strategy, own: Population) -> Strategy:
            points, aims = translated(own.f, standing.origin, units), number >= k // 2
            aimed, held = (_smooth_maximum(rows, strategy.direction) for rows in (points, front))
            leads = (front[:, None] - points[:, :, None]).max(axis=0)
            behind = jnp.where(
                aims,
                aimed - held.min(where=counts, initial=jnp.inf),
                -leads.min(axis=1, where=counts, initial=jnp.inf),
            )
            feasible = own.violation == 0
            behind = jnp.nan_to_num(jnp.where(feasible, behind, own.violation), nan=jnp.inf)
            order = jnp.lexsort((behind, own.violation))
            learned = strategy.distribution.adapted(space.to_unit(own.x)[order][:, real])
            best, middle = order[0], order[_SAMPLES // 2]
            least = jnp.maximum(_BEHIND * behind[best], jnp.where(aims, _IF_AIMING, _IF_ADVANCING))
            moves = (behind[middle] - behind[best] >= least) | (feasible[best] > feasible[middle])
            is_sound = jnp.isfinite(sum(part.sum() for part in learned))
            goes_on = moves & is_sound & self.active
            fresh = _start_strategy(subkeys(key, 3, number), space, members, front, counts)
            return jax.tree.map(
                lambda old, new: jnp.where(goes_on, old, new),
                strategy._replace(distribution=learned),
                fresh,
            )

        def learn() -> Strategy:
            own = children[_places(len(children)).reshape(k, _SAMPLES)]
            with jax.default_matmul_precision("highest"):
                return jax.vmap(step)(jnp.arange(k, dtype=jnp.int32), self.each, own)

        def review() -> tuple[Population, Array]:
            gain = gain_since(
                self.earlier.f, self.earlier.violation, members, standing.origin, units
            )
            advancing = gain >= jnp.where(self.active, _REVIVED, _STALLED)
            return members, (generation + 1 >= FIRST_GENERATION) & ~advancing

        each = lax.cond(
            self.active | (generation + 1 == FIRST_GENERATION), learn, lambda: self.each
        )
        is_due = (generation + 1) % _PERIOD == 0
        return Strategies(each, self.units, *lax.cond(is_due, review, lambda: self[2:]))

    def children(self, n: int) -> Bool[Array, " n"]:
        return self.active & np.isin(np.arange(n), _places(n))


def obstacle(space: Space, pop_size: int) -> str:
    """What the strategies lack, if anything."""
    if not 2 <= space.n_real <= _MOST_VARIABLES:
        return f"2 to {_MOST_VARIABLES} real variables"
    return f"a pop_size of at least {4 * _SAMPLES}" * (_count(pop_size) < 2)


def _start_strategy(
    keys: list[Key], space: Space, members: Population, front: Array, counts: Array
) -> Strategy:
    drawn = -jnp.log(uniform(keys[0], (len(front), _DIRECTIONS)))
    drawn, taken = drawn / drawn.sum(axis=0), front / (front.sum(axis=0) + 1e-30)
    gaps = ((drawn[:, :, None] - taken[:, None]) ** 2).sum(axis=0)
    direction = drawn[:, gaps.min(axis=1, where=counts, initial=jnp.inf).argmax()]
    nearest = jnp.where(counts, _smooth_maximum(front, direction), jnp.inf).argmin()
    distribution = Distribution.sphere(uniform(keys[1], (space.n_real,)), _SIGMA)
    return Strategy(distribution, space.to_unit(members.x[nearest]), direction)


def _smooth_maximum(
    points: Float[Array, "M n"], direction: Float[Array, " M"]
) -> Float[Array, " n"]:
    """A smooth maximum, which unlike a weighted sum reaches into a concave front."""
    return _SMOOTHING * jax.nn.logsumexp((points - direction[:, None]) / _SMOOTHING, axis=0)


def _count(pop_size: int) -> int:
    return pop_size // 2 // _SAMPLES


def _places(n: int) -> np.ndarray:
    """Two of every four, since the recipes come in blocks, and treat odd and even places apart."""
    return np.flatnonzero(np.arange(n) % 4 < 2)[: _count(n) * _SAMPLES]


def _real(space: Space) -> np.ndarray:
    return np.flatnonzero(space.counts == np.inf)

"""Routes, schedules and selections, each drawn from a seed. Their fronts are not known."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxmoea.core.variables import Binary, Permutation
from jaxmoea.problems.formulas import bind
from jaxmoea.problems.sizes import objective_count, require_table, variable_count
from jaxmoea.support.errors import whole_number
from jaxmoea.trials.problem import Problem

_MOST_MACHINES = 10_000


def tsp(n_var: int = 50, n_obj: int = 2, seed: int = 0) -> Problem:
    """A closed route through cities, which lie elsewhere in the unit square for each objective."""
    n_var, n_obj = variable_count(n_var, 2), objective_count(n_obj, 1)
    return _problem("tsp", _route_lengths, Permutation(n_var), n_var, n_obj, seed)


def flow_shop(n_var: int = 50, machines: int = 10, seed: int = 0) -> Problem:
    """Jobs that pass all machines in one order: the last one's end against the sum of all ends.

    Times are from 1 to 99: Taillard, European Journal of Operational Research 64, 1993.
    """
    n_var = variable_count(n_var, 2)
    machines = whole_number("machines", machines, 1, _MOST_MACHINES)
    order, names = Permutation(n_var), ["makespan", "flow time"]
    return _problem(
        "flow_shop", _schedule_times, order, n_var, machines, seed, objective_names=names
    )


def knapsack(n_var: int = 500, n_obj: int = 2, seed: int = 0) -> Problem:
    """Items with a profit to maximise and a weight for each knapsack, which holds half of them all.

    Both are whole numbers from 10 to 100: Zitzler and Thiele, IEEE Transactions on Evolutionary
    Computation 3(4), 1999.
    """
    n_var, n_obj = variable_count(n_var, 1), objective_count(n_obj, 1)
    return _problem(
        "knapsack", _fill_knapsacks, [Binary()] * n_var, n_var, n_obj, seed, maximize=True
    )


def _problem(
    name: str, function: Any, variables: Any, n: int, k: int, seed: int, **more: Any
) -> Problem:
    require_table(n * k, "n_var, or the number of objectives or machines")
    objectives = bind(function, n, k, whole_number("seed", seed))
    return Problem(objectives, variables=variables, batched=True, name=name, **more)


# RandomState's streams are the same in every version of NumPy.


def cities(n: int, n_obj: int, seed: int) -> Float[np.ndarray, "n_obj n 2"]:
    return np.random.RandomState(seed).random_sample((n_obj, n, 2))


def times(n: int, machines: int, seed: int) -> Int[np.ndarray, "n machines"]:
    return np.random.RandomState(seed).randint(1, 100, (n, machines))


def profits_and_weights(n: int, n_obj: int, seed: int) -> Int[np.ndarray, "2 n n_obj"]:
    return np.random.RandomState(seed).randint(10, 101, (2, n, n_obj))


def _route_lengths(n: int, n_obj: int, seed: int, routes: Int[Array, "rows n"]) -> Array:
    places = jnp.asarray(cities(n, n_obj, seed).transpose(0, 2, 1), float)
    following = jnp.roll(routes, -1, axis=1)
    steps = (jnp.sqrt(sum((axis[routes] - axis[following]) ** 2 for axis in own)) for own in places)
    # On a CPU, XLA takes ten times as long for a sum here as for this product.
    return jnp.stack([step @ jnp.ones(n) for step in steps], axis=1)


def _schedule_times(n: int, machines: int, seed: int, orders: Int[Array, "rows n"]) -> Array:
    table = jnp.asarray(times(n, machines, seed).T, float)

    def add_job(free: list[Array], job: Array) -> tuple[list[Array], Array]:
        end, ends = jnp.zeros(len(job)), []
        for machine_free, own in zip(free, table, strict=True):
            ends.append(end := jnp.maximum(end, machine_free) + own[job])
        return ends, end

    ends = lax.scan(add_job, [jnp.zeros(len(orders))] * machines, orders.T)[1]
    return jnp.stack([ends[-1], ends.sum(axis=0)], axis=1)


def _fill_knapsacks(
    n: int, n_obj: int, seed: int, taken: Float[Array, "rows n"]
) -> dict[str, Array]:
    profits, weights = profits_and_weights(n, n_obj, seed).astype(float)
    capacity = weights.sum(axis=0) / 2
    return {"f": taken @ profits, "g": (taken @ weights - capacity) / capacity}

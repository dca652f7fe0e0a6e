import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm
from jaxmoea.algorithms import ALGORITHMS
from jaxmoea.kernels.orders import Crossing, Move, crossed_orders, moved_orders
from jaxmoea.pipelines import cli
from jaxmoea.problems import combinatorial
from tests.selection import algorithms

REFUSING = ("nsga2_de", "nsga2_dees", "gde3", "hs_nsga2", "smpso", "surrogate")
N = 7
VARIABLES = {"speed": jm.Real(0, 1), "jobs": jm.Permutation(N), "shift": jm.Categorical([*"ab"])}


def disorder(design):
    """The front needs the jobs in their own order, and the second shift."""
    shift = "ab".index(design["shift"]) if isinstance(design["shift"], str) else design["shift"]
    waste = abs(design["jobs"] - np.arange(N)).sum() + 1 - shift
    return [design["speed"] + waste, 1 - design["speed"] + waste]


COMPILED = jm.Problem(disorder, variables=VARIABLES)


def edges(order):
    return {frozenset(pair) for pair in itertools.pairwise(order)}


def windows():
    return itertools.combinations(range(N), 2)


def filled(own, mate, first, last, start):
    """The textbooks' OX and LOX."""
    child, rest = list(own), [i for i in np.roll(mate, -start) if i not in own[first : last + 1]]
    free = [p for p in np.roll(range(N), -start) if not first <= p <= last]
    for place, item in zip(free, rest, strict=True):
        child[place] = item
    return child


@pytest.mark.parametrize("crossing", list(Crossing))
def test_a_crossing_is_the_textbooks(crossing):
    x, pairs = np.random.default_rng(0).random((60, N)).argsort(), np.arange(60).reshape(2, -1)
    children = crossed_orders(jax.random.key(0), x * 1.0, pairs, np.full(30, crossing))
    for child, own, mate in zip(children.tolist(), x[:30], x[30:], strict=True):
        if crossing == Crossing.EDGE:
            assert sorted(child) == [*range(N)] and len(edges(child) - edges(own)) <= 2
            assert (edges(child) - edges(own)) & edges(mate)
        elif crossing == Crossing.NONE:
            assert child == list(own)
        else:
            cyclic = crossing == Crossing.CYCLIC
            assert child in [filled(own, mate, a, b, (b + 1) * cyclic) for a, b in windows()]


@pytest.mark.parametrize("move", list(Move))
def test_a_move_reaches_its_whole_neighbourhood_and_nothing_else(move):
    own, expected = (*range(N),), set()
    for a, b in windows():
        part = own[a : b + 1]
        turns = [k for k in range(1, len(part)) if min(k, len(part) - k) <= 3]
        parts = [[part], [part[::-1]], [part[k:] + part[:k] for k in turns], [(b, *part[1:-1], a)]]
        expected |= {own[:a] + new + own[b + 1 :] for new in parts[move]}
    moved = moved_orders(jax.random.key(1), np.tile(own, (4000, 1)) * 1.0, np.full(4000, move))
    assert set(map(tuple, moved.tolist())) == expected


@algorithms(["nsga2", "auto", "moead"], among=[name for name in ALGORITHMS if name not in REFUSING])
def test_an_algorithm_sorts_the_jobs_beside_other_variables(name):
    result = jm.minimize(jm.get_algorithm(name, COMPILED, pop_size=24), 150)
    assert (np.sort(result.state.offspring.x[:, 1:-1]) == np.arange(N)).all()
    assert result.f.sum(axis=1).min() <= (5 if name == "nsga" else 1) + 1e-6


@pytest.mark.parametrize("name", REFUSING)
def test_the_others_refuse_it_by_name(name):
    with pytest.raises(ValueError, match=r"cannot vary the permutation 'jobs'.*Auto"):
        jm.get_algorithm(name, COMPILED)


def test_a_black_box_through_checkpoints_and_files(tmp_path):
    problem, path = jm.Problem(disorder, variables=VARIABLES, black_box=True), tmp_path / "run.npz"
    algorithm, start = (
        jm.NSGA2(problem, pop_size=12),
        [{"speed": 0, "jobs": range(N), "shift": "a"}],
    )
    whole = jm.minimize(algorithm, 8, initial=start)
    jm.minimize(algorithm, 3, initial=start, checkpoint=path)
    np.testing.assert_array_equal(
        jm.minimize(algorithm, 8, initial=start, checkpoint=path).x, whole.x
    )
    assert whole.f.sum(axis=1).max() <= 3
    whole.to_dataframe().to_csv(tmp_path / "front.csv")
    np.testing.assert_array_equal(jm.files.read_solutions(tmp_path / "front.csv", problem), whole.x)

    with pytest.raises(ValueError, match=r"jobs = \[0, 0, .*each number from 0 to 6 once"):
        jm.minimize(algorithm, 1, initial=[start[0] | {"jobs": [0] * N}])
    integers = {f"jobs[{i}]": jm.Integer(0, N - 1) for i in range(N)}
    other = jm.Problem(
        variables={"speed": VARIABLES["speed"], **integers, "shift": VARIABLES["shift"]}
    )
    with pytest.raises(ValueError, match="other names, kinds"):
        jm.load(path, jm.NSGA2(other, pop_size=12))


def test_an_algorithm_that_breaks_a_permutation_is_caught():
    class Careless(jm.NSGA2):
        def vary(self, key, state):
            return jnp.zeros_like(state.population.x)

    with pytest.raises(ValueError, match="each number from 0 to 4 once"):
        jm.minimize(Careless(jm.get_problem("tsp", n_var=5), pop_size=4), 1)


def test_the_problems_agree_with_plain_loops():
    order, taken = np.random.default_rng(0).permutation(N), np.arange(N) % 2

    def values(name, x):
        found = jax.jit(jm.get_problem(name, n_var=N, seed=3).evaluate)(x[None] * 1.0)
        return np.r_[found.f[0], found.g[0]]

    legs = list(itertools.pairwise([*order, order[0]]))
    lengths = [
        sum(np.hypot(*own[a] - own[b]) for a, b in legs) for own in combinatorial.cities(N, 2, 3)
    ]
    np.testing.assert_allclose(values("tsp", order), lengths, rtol=1e-6)
    times, ends = combinatorial.times(N, 10, 3)[order], np.zeros((N + 1, 11))
    for job, machine in np.ndindex(N, 10):
        ready = max(ends[job, machine + 1], ends[job + 1, machine])
        ends[job + 1, machine + 1] = ready + times[job, machine]
    assert values("flow_shop", order).tolist() == [ends[-1, -1], ends[:, -1].sum()]
    profits, weights = combinatorial.profits_and_weights(N, 2, 3)
    expected = np.r_[
        profits[1::2].sum(axis=0), 2 * weights[1::2].sum(axis=0) / weights.sum(axis=0) - 1
    ]
    np.testing.assert_allclose(values("knapsack", taken), expected, rtol=1e-6)


@pytest.mark.slow
def test_the_command_line_runs_reports_and_restarts_them(tmp_path):
    settings = ["algorithm=choose", "generations=5", f"out={tmp_path}"]
    assert cli.main(["run", "-m", "problem=tsp,flow_shop,knapsack", *settings]) == 0
    (front,) = tmp_path.glob("*tsp*/front.csv")
    assert cli.main(["run", "problem=tsp", f"initial={front}", *settings]) == 0
    assert cli.main(["report", str(tmp_path), "--html"]) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "wins", "loses"), [("tsp", "reversal", "shift"), ("flow_shop", "shift", "reversal")]
)
def test_auto_learns_what_pays(name, wins, loses):
    record = [f"share_{wins}", f"share_{loses}"]
    runs = jm.minimize_many(jm.Auto(jm.get_problem(name)), 200, range(4), record=record)
    more, less = (np.mean([run.history[share] for run in runs]) for share in record)
    assert more > less

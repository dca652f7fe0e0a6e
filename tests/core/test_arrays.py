"""Matrices and pytrees as variables."""

import tracemalloc

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoea as jm

TREE = {"layers": [(np.zeros((2, 3)), np.zeros(2))], "gain": 0.0, "activation": abs}
MATRIX = np.arange(6).reshape(2, 3) / 10


def shifted(tree, by):
    return jax.tree.map(lambda leaf: leaf if callable(leaf) else leaf + by, tree)


def losses(tree):
    ((w, b),) = tree["layers"]
    return [tree["activation"](w - MATRIX).sum() + b[1], tree["gain"] - w[1, 0]]


def run(problem, **options):
    return jm.minimize(jm.NSGA2(problem, pop_size=8), 0, **options)


@pytest.mark.parametrize("black_box", [False, True])
def test_a_pytree_comes_back_as_the_function_got_it(black_box, tmp_path):
    problem = jm.Problem(losses, shifted(TREE, -1), 1, black_box=black_box)
    result = run(problem)
    assert problem.variable_names[:3] == ("gain", "layers[0][0][0][0]", "layers[0][0][0][1]")
    for i, f in enumerate(result.f):
        design = result.solution(i)
        assert jax.tree.structure(design) == jax.tree.structure(TREE)
        np.testing.assert_allclose(losses(design), f, rtol=1e-6)
        assert result.to_dataframe()["layers[0][0][1][0]"][i] == design["layers"][0][0][1, 0]

    one, other = shifted(TREE, 0.25), shifted(TREE, 0.5)
    stacked = jax.tree.map(lambda a, b: a if callable(a) else np.stack([a, b]), one, other)
    result.to_dataframe().to_csv(tmp_path / "front.csv")
    for initial, rows in [
        (one, [[0.25] * 9]),
        ([one, other], [[0.25] * 9, [0.5] * 9]),
        (stacked, [[0.25] * 9, [0.5] * 9]),
        (result.to_dataframe(), result.x.tolist()),
        (jm.files.read_solutions(tmp_path / "front.csv", problem), result.x.tolist()),
    ]:
        members = run(problem, initial=initial).state.population.x.tolist()
        assert all(row in members for row in rows)
    with pytest.raises(ValueError, match="structure and shapes that the function gets"):
        run(problem, initial=one | {"gain": np.zeros(3)})


@pytest.mark.parametrize(
    "declared",
    [{"lower": -1, "upper": np.ones((2, 3))}, {"variables": jm.Real(-1, 1, shape=(2, 3))}],
)
def test_a_matrix(declared):
    problem = jm.Problem(lambda w: [jnp.abs(w - MATRIX).sum(), w[1, 0]], **declared)
    for initial in (MATRIX, [MATRIX], MATRIX[None], MATRIX.reshape(1, 6)):
        np.testing.assert_allclose(run(problem, initial=initial).solution(0), MATRIX, rtol=1e-6)
    assert problem.evaluate([MATRIX]).f[0, 1] == np.float32(0.3)


def test_a_tuple_of_matrices_is_a_design_and_no_pair_of_rows_and_values():
    problem = jm.Problem(lambda w: [w[0].sum(), w[1].sum()], (0 * MATRIX, 0 * MATRIX), 1)
    assert run(problem, initial=(0 * MATRIX, 0 * MATRIX)).f.tolist() == [[0, 0]]


@pytest.mark.parametrize("black_box", [False, True])
def test_arrays_of_every_kind_by_name(black_box):
    variables = {
        "on": jm.Binary(shape=4),
        "n": jm.Integer(0, [10, 20], step=5, shape=(3, 2)),
        "size": jm.Ordinal([2, 4, 8], shape=2),
    }

    def objectives(d):
        assert [(d[k].shape, d[k].dtype.kind) for k in variables] == [
            *zip([(4,), (3, 2), (2,)], "iii", strict=True)
        ]
        return [d["n"].sum() + d["on"].sum(), -d["size"].sum()]

    def repair(d):
        return {"n": d["n"] * d["on"][0]}

    problem = jm.Problem(objectives, variables=variables, black_box=black_box, repair=repair)
    best = {"on": [0] * 4, "n": np.full((3, 2), 10), "size": [8, 8]}
    result = run(problem, initial=best)
    assert result.f.tolist() == [[0, -16]] and result.to_dataframe()["size[1]"].tolist() == [8]
    assert problem.upper[4:10].tolist() == [10, 20] * 3


def test_many_weights_get_no_object_each():
    start = {"w": np.zeros((500, 1000), np.float32)}
    tracemalloc.start()
    problem = jm.Problem(lambda p: [p["w"].mean(), p["w"][0, 0]], -1, shifted(start, 1))
    jm.minimize(jm.NSGA2(problem, pop_size=4), 1, initial=start).solution(0)
    objects = len(tracemalloc.take_snapshot().traces)
    tracemalloc.stop()
    assert objects < 300_000 and "names" not in vars(problem.space)


def test_bounds_that_differ_in_structure_are_refused():
    with pytest.raises(ValueError, match="same structure"):
        jm.Problem(sum, {"a": np.zeros(2)}, {"b": np.ones(2)})
    with pytest.raises(ValueError, match=r"shapes \(2,\) and \(1,\)"):
        jm.Problem(sum, [0, 0], [1])
    with pytest.raises(ValueError, match=r"a\[1\] \(index 1\) has its lower bound 2 above"):
        jm.Problem(sum, {"a": np.array([0, 2])}, 1)

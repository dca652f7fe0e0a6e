"""Spaces with every kind of variable and rule mixed: each design is valid, and survives a CSV file.

What is valid is worked out here in plain Python, from the arguments that the kinds were given.
"""

import itertools
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import jaxmoea as jm

LABELS = ["steel", "a, b", 'say "x"', "é"]
# Each kind, its arguments and options, and its values if they can be listed.
KINDS = [
    (jm.Real, (-2.5, 1e3), {}, None),
    (jm.Real, (1e-6, 1), {"log": True}, None),
    (jm.Real, (-0.3, 1), {"step": 0.15}, [float(Fraction(k * 15 - 30, 100)) for k in range(9)]),
    (jm.Integer, (-3, 4), {}, range(-3, 5)),
    (jm.Integer, (2, 3000), {"log": True}, range(2, 3001)),
    (jm.Integer, (1, 100), {"step": 7}, range(1, 100, 7)),
    (jm.Ordinal, ([0.1, 64, 2.2],), {}, [0.1, 64, 2.2]),
    (jm.Ordinal, (LABELS,), {}, LABELS),
    (jm.Categorical, (LABELS,), {}, LABELS),
    (jm.Categorical, ([8, 0.5, 3],), {}, [8, 0.5, 3]),
    (jm.Binary, (), {}, [0, 1]),
    (jm.Permutation, (4,), {}, range(4)),
]
# They serve JAX and plain values alike. The variables "s" and "n" are always there.
CONSTRAINTS = [
    lambda d: d["s"][0] - d["s"][1],
    lambda d: 0.3 - d["s"][0] ** 2 - d["s"][2] ** 2,
    lambda d: d["n"][0] * d["s"][1] - 2,
    lambda d: d["n"][1] - d["n"][0] + 1,
]
EQUALITIES = [lambda d: d["s"].sum() - 1, lambda d: d["n"].sum() - 9]


@st.composite
def spaces(draw):
    """The variables, and for each its values, its condition and its arguments."""
    variables = {"s": jm.Real(0, 1, shape=3), "n": jm.Integer(0, 9, shape=2)}
    facts = {"s": (None, {}, (0, 1)), "n": (range(10), {}, ())}
    for i, (kind, arguments, options, values) in enumerate(draw(st.permutations(KINDS))[:8]):
        parents = [name for name, v in variables.items() if facts[name][0] and not v.shape]
        chosen = draw(st.lists(st.sampled_from(parents), max_size=2)) if parents else []
        when = {name: list(facts[name][0])[:: draw(st.integers(2, 3))] for name in chosen}
        if kind is not jm.Permutation:
            options = options | {"shape": draw(st.sampled_from([(), (), (), (2, 1)]))}
        variables[f"v{i}"] = kind(*arguments, **options, when=when or None)
        facts[f"v{i}"] = values, when, arguments
    return variables, facts


def some_of(rules):
    """Hypothesis begins with the simplest draw, which here is all of them."""
    flags = st.lists(st.booleans(), min_size=len(rules), max_size=len(rules))
    return flags.map(lambda out: [rule for rule, left in zip(rules, out, strict=True) if not left])


def require_valid(design, variables, facts):
    for name, (values, when, arguments) in facts.items():
        exists = all(parent in design and design[parent] in own for parent, own in when.items())
        assert (name in design) == exists
        if exists:
            assert np.shape(design[name]) == variables[name].shape
            for value in np.asarray(design[name], object).flat:
                assert value in values if values else arguments[0] <= value <= arguments[1]
            if isinstance(variables[name], jm.Permutation):
                assert sorted(design[name]) == list(values)


def check(space, constraints, equalities, name, black_box, folder):
    variables, facts = space
    options = {
        "input_constraints": lambda d: [rule(d) for rule in constraints],
        "input_equalities": lambda d: [rule(d) for rule in equalities],
    }

    def objectives(d):
        calls.append(d)
        return [d["s"][0] + d["n"][0], d["s"][1] - d["n"][1] * d["s"][2]]

    calls = []
    problem = jm.Problem(objectives, variables=variables, black_box=black_box, n_obj=2, **options)
    if name in ("smpso", "gde3", "surrogate") and problem.space.orders:
        with pytest.raises(ValueError, match=f"permutation '{problem.space.orders[0].name}'"):
            jm.get_algorithm(name, problem)
        name = "nsga2"
    result = jm.minimize(jm.get_algorithm(name, problem, pop_size=12), 4, archive=60)
    table = result.all_evaluations() if black_box else result.to_dataframe()
    table.to_csv(path := folder / "designs.csv", index=False)
    x = jm.files.read_solutions(path, problem)

    # What the file holds, as a black box gets it.
    plain = jm.Problem(objectives, variables=variables, black_box=True, **options)
    evaluated, calls = calls, []
    assert not np.isnan(plain.evaluate(x).f).any() and len(calls) == len(table)
    for design in calls:
        require_valid(design, variables, facts)
        assert all(rule(design) <= 0 for rule in constraints)
        assert all(abs(rule(design)) < 1e-6 for rule in equalities)
    if black_box:
        np.testing.assert_equal(calls, evaluated)
    else:
        np.testing.assert_array_equal(np.float32(x), result.x)
    np.testing.assert_allclose(plain.evaluate(pandas.read_csv(path)).x, x, 1e-12, 1e-15)

    campaign = jm.Campaign(jm.Problem(variables=variables, **options), folder / "lab")
    table.drop(columns=["generation", "failure"], errors="ignore").to_csv(path, index=False)
    campaign.tell(path)
    np.testing.assert_array_equal(campaign.result().evaluated_rows(True).x, x)


@pytest.mark.parametrize("examples", [3, pytest.param(7, marks=pytest.mark.slow)])
@pytest.mark.parametrize("black_box", [True, False])
def test_every_design_is_valid_and_survives_a_file(black_box, examples):
    names = itertools.cycle(["auto", "moead", "gde3", "nsga3", "smpso", "surrogate", "nsga"])

    @settings(max_examples=examples, deadline=None, derandomize=True, phases=[Phase.generate])
    @given(spaces(), some_of(CONSTRAINTS), some_of(EQUALITIES))
    def holds(space, constraints, equalities):
        with tempfile.TemporaryDirectory() as folder:
            check(space, constraints, equalities, next(names), black_box, Path(folder))

    holds()

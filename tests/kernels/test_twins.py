"""Each C++ twin against its plain definition, on generated inputs."""

import contextlib
import functools
import re

import jax
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import jaxmoea as jm
from jaxmoea.kernels import library
from tests.kernels.cases import CASES
from tests.kernels.draws import SPECIAL, STYLES, Draw

pytestmark = pytest.mark.usefixtures("twins")
every = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in CASES]
)
SEEDS = st.integers(0, 2**32)


def examples(n):
    return settings(max_examples=n, deadline=None, derandomize=True, phases=[Phase.generate])


@functools.cache
def compiled(name, **options):
    return jax.jit(functools.partial(CASES[name].kernel, **options))


def assert_twin_agrees(name, draw):
    arguments, options = CASES[name].arguments(draw)
    twin = compiled(name, **options)(*arguments)
    # The plain form runs on the machine's default device, but a TPU has no float64.
    lacks_precision = jax.enable_x64.value and jax.default_backend() == "tpu"
    device = jax.default_device.value if lacks_precision else None
    with jm.use_kernels("accelerator"), jax.default_device(device):
        plain = compiled(name, **options)(*arguments)
    # Floats agree up to rounding, which in float64 is far smaller.
    tolerance = CASES[name].tolerance * (1e-8 if jax.enable_x64.value else 1)
    for ours, theirs in zip(jax.tree.leaves(twin), jax.tree.leaves(plain), strict=True):
        assert ours.dtype == theirs.dtype
        allowed = tolerance * (ours.dtype.kind == "f")
        np.testing.assert_allclose(np.float64(ours), np.float64(theirs), allowed, allowed)


def test_every_twin_has_a_case():
    table = (library.FOLDER / "cpp" / "bindings.cc").read_text()
    assert set(re.findall(r"^ +WITH\w+\((\w+)\)", table, re.MULTILINE)) == set(CASES)


@pytest.mark.parametrize(
    ("n", "n_obj", "dtype", "count"),
    [
        (37, 2, "float32", 40),
        pytest.param(1100, 3, "float64", 3, marks=[pytest.mark.slow, pytest.mark.sanitized]),
        *[
            pytest.param(*sizes, marks=pytest.mark.slow)
            for sizes in [
                (0, 1, "float32", 20),
                (21, 3, "float64", 40),
                (1500, 5, "float32", 5),
                (70, 3, "float32", 200),
                (70, 4, "float64", 200),
                (3000, 2, "float64", 12),
                (5000, 3, "float32", 8),
            ]
        ],
    ],
)
@every
def test_twin_agrees_with_the_plain_form(name, n, n_obj, dtype, count):
    @examples(count)
    @given(SEEDS, st.sampled_from(STYLES))
    def check(seed, style):
        assert_twin_agrees(name, Draw(seed, style, max(n, CASES[name].least), n_obj, dtype))

    with jax.enable_x64(dtype == "float64"):
        check()


@pytest.mark.slow
@pytest.mark.sanitized
@pytest.mark.parametrize("name", [name for name in CASES if CASES[name].least == 0])
def test_no_rows(name):
    assert_twin_agrees(name, Draw(0, "smooth", 0, 2, "float32"))


@pytest.mark.slow
@pytest.mark.sanitized
@every
def test_nonsense_is_refused_or_harmless(name):
    """Whatever the values are, a twin ends, and keeps to its arrays. The sanitizers watch."""

    def spoiled(rng, array):
        array = np.asarray(array)
        odd = {"f": SPECIAL, "i": [-(2**31), -1, 0, 1, 2**31 - 1], "b": [False, True]}
        wrong = rng.choice(odd.get(array.dtype.kind, [0]), array.shape).astype(array.dtype)
        return np.where(rng.random(array.shape) < rng.choice([0, 0, 0.2, 1]), wrong, array)

    @examples(30)
    @given(SEEDS, st.sampled_from([(37, 2), (9, 3), (9, 5)]))
    def check(seed, sizes):
        draw = Draw(seed, "smooth", max(sizes[0], CASES[name].least), sizes[1], "float32")
        arguments, options = CASES[name].arguments(draw)
        run = compiled(name, **options)
        sound = jax.device_get(run(*arguments))
        with contextlib.suppress(ValueError, jax.errors.JaxRuntimeError):
            jax.block_until_ready(
                run(*jax.tree.map(functools.partial(spoiled, draw.rng), arguments))
            )
        jax.tree.map(np.testing.assert_array_equal, jax.device_get(run(*arguments)), sound)

    check()

"""Statistical tests of the cheap generator. The seeds are fixed, so they cannot flicker."""

import jax
import numpy as np
import pytest
from scipy import stats

from jaxmoea.kernels.random import integers, seed_key, subkeys, typed, uniform, unit_interval, words

N = 2**18
KEY = subkeys(jax.random.key(0))[0]


def sequences():
    """Words as a run meets them: along a stream, and across generations, splits and seeds."""
    first_word = jax.vmap(lambda key: words(jax.random.key_data(key), ()))
    counter = np.arange(N, dtype=np.int32)
    yield "stream", lambda: words(jax.random.key_data(KEY), (N,))
    yield (
        "generations",
        lambda: first_word(jax.vmap(lambda i: subkeys(seed_key(0), 1, i)[0])(counter)),
    )
    yield "splits", lambda: first_word(jax.random.split(KEY, N))
    yield "seeds", lambda: first_word(jax.vmap(lambda i: subkeys(jax.random.key(i))[1])(counter))


@pytest.mark.parametrize("draw", [pytest.param(draw, id=name) for name, draw in sequences()])
def test_words_are_uniform_and_independent(draw):
    word = np.asarray(jax.jit(draw)()).astype(np.int64)
    pairs = [
        ((word[: -lag : 2 * lag] >> a) & 63) * 64 + ((word[lag :: 2 * lag] >> b) & 63)
        for lag in (1, 2)
        for a, b in ((0, 0), (26, 26), (0, 26), (13, 13))
    ]
    pairs.append((word & 63) * 64 + (word >> 26))  # SBX takes flags and a number from one word
    for cells in pairs:
        assert 1e-4 < stats.chisquare(np.bincount(cells, minlength=4096)).pvalue < 1 - 1e-4
    ones = ((word[:, None] >> np.arange(32)) & 1).sum(axis=0)
    assert np.abs(ones - N / 2).max() < 4.5 * np.sqrt(N / 4)


def test_streams_are_not_shifted_copies():
    streams = [np.asarray(words(seed_key(0), (N,), draw=i)) for i in range(2)]
    by_chance = N * N / 2**32
    assert len(np.intersect1d(*streams)) < 3 * by_chance


def test_derived_distributions():
    assert stats.kstest(uniform(KEY, (N,)), "uniform").pvalue > 1e-3
    assert stats.kstest(jax.random.normal(KEY, (N,)), "norm").pvalue > 1e-3
    assert stats.chisquare(np.bincount(integers(KEY, (N,), 91), minlength=91)).pvalue > 1e-3
    low, high = unit_interval(np.array([0, 2**32 - 1], np.uint32), np.float32)
    assert 0 < low < high < 1


def test_a_seed_is_the_usual_jax_key_with_all_its_bits():
    assert typed(seed_key(7)) == jax.random.key(7)
    assert typed(seed_key(2**32 + 7)) != jax.random.key(7)


@pytest.mark.parametrize("impl", ["threefry2x32", "rbg"])
def test_any_kind_of_key_gives_its_own_stream(impl):
    draws = [uniform(jax.random.key(seed, impl=impl), (4,)).tolist() for seed in range(3)]
    assert len(np.unique(draws)) == 12

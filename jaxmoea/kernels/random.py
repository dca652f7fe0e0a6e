"""A cheap counter-based generator behind JAX's key interface.

Threefry, JAX's default, would take a third of a generation on a CPU. Here word i of a stream is
two rounds of an integer hash of i, with one half of the 64-bit key entering before each. The hash
is Chris Wellons's `lowbias32` ("Prospecting for Hash Functions", 2018). The keys work with every
function of `jax.random`, and give the same words on all hardware. They are not for cryptography.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend.random import define_prng_impl
from jaxtyping import Array, Float, Int, UInt32

from jaxmoea.kernels.dispatch import ints, kernel
from jaxmoea.support.jax_settings import float_type

Key = Array

_GOLDEN_RATIO = np.uint32(0x9E3779B9)


def mix_bits(x: Array) -> Array:
    x = (x ^ (x >> 16)) * np.uint32(0x7FEB352D)
    x = (x ^ (x >> 15)) * np.uint32(0x846CA68B)
    return x ^ (x >> 16)


def _fold_halves(key: Any, data: Array | int) -> tuple[Array, Array]:
    # A Feistel network: one-to-one in the key, and each half depends on everything.
    left = key[0] + mix_bits(key[1] + (jnp.asarray(data).astype(jnp.uint32) + 1) * _GOLDEN_RATIO)
    right = key[1] ^ mix_bits(left)
    return left + mix_bits(right), right


def _fold_in(key: Any, data: Array | int) -> Array:
    left, right = _fold_halves(key, data)
    # Unlike `stack`, this fuses with its neighbours on a GPU.
    return jnp.where(np.array([True, False]), left[..., None], right[..., None])


def _split(key: UInt32[Array, " 2"], shape: tuple[int, ...]) -> Array:
    # Counting down keeps these keys apart from those of `fold_in`.
    return _fold_in(key, ~lax.iota(jnp.uint32, math.prod(shape))).reshape(*shape, 2)


def _bits(key: UInt32[Array, " 2"], width: int, shape: tuple[int, ...]) -> Array:
    n = math.prod(shape)

    def words(counter: Array) -> Array:
        return mix_bits(mix_bits(counter + key[0]) ^ key[1]).reshape(shape)

    counter = lax.iota(jnp.uint32, n)
    if width == 64:
        return (words(counter).astype(jnp.uint64) << 32) | words(~counter)
    return words(counter).astype(f"uint{width}")


def _seed(seed: Array) -> Array:
    return jnp.stack([jnp.uint32(0), seed.astype(jnp.uint32)])


_GENERATOR = define_prng_impl(
    key_shape=(2,),
    seed=_seed,
    split=_split,
    random_bits=_bits,
    fold_in=_fold_in,
    name="jaxmoea_lowbias32",
    tag="lowbias",
)


def seed_key(seed: int) -> Any:
    """The words of `jax.random.key(seed)`, with all 64 bits of the seed in any mode."""
    return np.array(divmod(seed, 2**32), np.uint32)


def is_typed(key: Any) -> bool:
    return isinstance(key, jax.Array) and jax.dtypes.issubdtype(key.dtype, jax.dtypes.prng_key)


def typed(key: Any) -> Key:
    """A key of the new kind, from one of either kind."""
    if is_typed(key):
        return key
    return jax.random.wrap_key_data(key, impl="threefry2x32" if key.shape == (2,) else None)


def for_branches(key: Key) -> Callable[[], Key]:
    """Gives the key within a `cond`. Under `vmap`, JAX takes a key that enters one for reused."""
    words, impl = jax.random.key_data(key), jax.random.key_impl(key)
    return lambda: jax.random.wrap_key_data(words, impl=impl)


def subkeys(key: Key, n: int = 2, stream: Array | int = 0) -> list[Key]:
    """`n` independent keys of the cheap generator, from a numbered stream of any JAX key."""
    halves = split_key(key, stream, n=n)
    return [jax.random.wrap_key_data(pair, impl=_GENERATOR) for pair in halves]


def uniform(key: Key, shape: tuple[int, ...] = ()) -> Float[Array, "..."]:
    """Uniform numbers strictly between 0 and 1."""
    return draw_uniform(key, n=math.prod(shape)).reshape(shape)


def integers(key: Key, shape: tuple[int, ...], bound: Array | int) -> Int[Array, "..."]:
    """Uniform int32 from 0 to `bound` - 1. The bias is below `bound` / 2³²."""
    bounds = jnp.broadcast_to(bound, shape) if jnp.ndim(bound) else bound
    return draw_integers(key, jnp.ravel(bounds), n=math.prod(shape)).reshape(shape)


# Within a kernel, a key is its two words.


def words(key: Array, shape: tuple[int, ...], draw: int = 0) -> UInt32[Array, "..."]:
    """Random 32-bit words. A kernel numbers its draws, and each is independent of the others."""
    return _bits(_fold_in(key, cast(Array, ~np.uint32(draw))), 32, shape)


def unit_interval(word: UInt32[Array, "..."], dtype: np.dtype) -> Float[Array, "..."]:
    """A uniform number strictly between 0 and 1, from a word's upper 23 bits.

    The lower nine bits remain for other uses.
    """
    return ((word >> 9).astype(dtype) + 0.5) * 2.0**-23


def below(word: UInt32[Array, "..."], bound: Array | int) -> Int[Array, "..."]:
    """A uniform whole number from 0 to `bound` - 1; 0 if there is none."""
    return (word % jnp.maximum(bound, 1).astype(jnp.uint32)).astype(jnp.int32)


@kernel(lambda *_, n: [jax.ShapeDtypeStruct((2,), np.uint32)] * n)
def split_key(key: Key, stream: Array | int, *, n: int) -> list[Array]:
    halves = _fold_halves(key, stream)
    return [_fold_in(halves, cast(Array, ~np.uint32(i))) for i in range(n)]  # as `_split` does


@kernel(lambda _, n: jax.ShapeDtypeStruct((n,), float_type()))
def draw_uniform(key: Key, *, n: int) -> Float[Array, " n"]:
    return unit_interval(words(key, (n,)), float_type())


@kernel(lambda *_, n: ints(n))
def draw_integers(key: Key, bound: Int[Array, " #n"], *, n: int) -> Int[Array, " n"]:
    return below(words(key, (n,)), bound)

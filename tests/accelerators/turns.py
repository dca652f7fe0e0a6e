"""Counting the loop turns that a function makes. They run one after another on any hardware."""

import functools

import jax
import jax.numpy as jnp
from jax import lax
from jax.extend import core

import jaxmoea as jm

GENERATIONS = (1, 11, 61, 121)  # early ones have many fronts, and late ones much to truncate


def count_turns(function, *arguments):
    """`function` of such arguments, compiled with the plain kernels. It returns the turns too."""
    with jm.use_kernels("accelerator"):
        program, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)

    @jax.jit
    def counted(*arguments):
        values, turns = _run(program, *jax.tree.leaves(arguments))
        return jax.tree.unflatten(jax.tree.structure(shapes), values), turns

    return counted


def _run(program, *arguments):
    jaxpr = program.jaxpr
    known = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*program.consts, *arguments], strict=True))

    def read(variables):
        return [v.val if isinstance(v, core.Literal) else known[v] for v in variables]

    turns = jnp.int32(0)
    for equation in jaxpr.eqns:
        name, inputs = equation.primitive.name, read(equation.invars)
        if not _has_loop(equation):
            values = _bind(equation, inputs)
        else:  # a loop within anything else must fail here, or it would go uncounted
            values, more = _RULES[name](inputs, **equation.params)
            turns += more
        known.update(zip(equation.outvars, values, strict=True))
    return read(jaxpr.outvars), turns


def _has_loop(equation):
    inner = (e for jaxpr in core.jaxprs_in_params(equation.params) for e in jaxpr.eqns)
    return equation.primitive.name in ("while", "scan") or any(map(_has_loop, inner))


def _bind(equation, inputs):
    primitive = equation.primitive
    values = primitive.bind(*inputs, **primitive.get_bind_params(equation.params))
    return values if primitive.multiple_results else [values]


def _while(inputs, cond_jaxpr, cond_nconsts, body_jaxpr, body_nconsts):
    fixed, start = inputs[: cond_nconsts + body_nconsts], inputs[cond_nconsts + body_nconsts :]

    def goes_on(values):
        return core.jaxpr_as_fun(cond_jaxpr)(*fixed[:cond_nconsts], *values)[0]

    def turn(carry):
        values, turns = _run(body_jaxpr, *fixed[cond_nconsts:], *carry[0])
        active = goes_on(carry[0])  # under vmap, those that have finished wait for the rest
        values = (
            [jnp.where(active.T, new.T, old.T).T for new, old in zip(values, carry[0], strict=True)]
            if active.ndim
            else values
        )
        return values, carry[1] + turns + 1

    return lax.while_loop(lambda carry: goes_on(carry[0]).any(), turn, (start, jnp.int32(0)))


def _scan(inputs, jaxpr, length, reverse, unroll, num_consts=0, num_carry=0, ft_in=None, **_):
    if ft_in is not None:  # JAX 0.12 gives the groups of inputs in place of their sizes
        num_consts, num_carry, _ = map(len, ft_in.unpack())
    is_loop = unroll == 1 or 0 < unroll < length  # a polynomial's is unrolled whole
    fixed, start = inputs[:num_consts], inputs[num_consts : num_consts + num_carry]

    def turn(carry, row):
        values, turns = _run(jaxpr, *fixed, *carry, *row)
        return values[:num_carry], (values[num_carry:], turns + is_loop)

    last, (rows, turns) = lax.scan(turn, start, inputs[num_consts + num_carry :], length, reverse)
    return [*last, *rows], turns.sum(dtype=jnp.int32)


def _cond(inputs, branches, branches_platforms=None):
    if branches_platforms:  # the default branch is a GPU's
        return _run(branches[branches_platforms.index(None)], *inputs[1:])
    return lax.switch(inputs[0], [functools.partial(_run, b) for b in branches], *inputs[1:])


_RULES = {
    "while": _while,
    "scan": _scan,
    "cond": _cond,
    "jit": lambda inputs, jaxpr, **_: _run(jaxpr, *inputs),
}


def turns_of_run(name, n_obj, **options):
    """1,000 members on ZDT1 or DTLZ2: the last state, and the turns of some generations."""
    problem = jm.get_problem("zdt1") if n_obj == 2 else jm.get_problem("dtlz2", n_obj=n_obj)
    algorithm = jm.get_algorithm(name, problem, pop_size=1000, **options)
    state = algorithm.init(jax.random.key(0), max(GENERATIONS))
    step, turns = count_turns(algorithm.step, state), []
    for generation in range(1, max(GENERATIONS) + 1):
        if generation in GENERATIONS:
            turns.append(int(step(state)[1]))
        state = algorithm.step(state)
    print(name, *options.values(), f"with {n_obj} objectives: {turns}")
    return algorithm, state, turns

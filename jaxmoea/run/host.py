"""Generations whose evaluations the host logs: a black box's, or noisy ones with extras."""

import jax
import numpy as np

from jaxmoea.core.algorithm import Algorithm
from jaxmoea.core.black_box import BlackBox
from jaxmoea.core.evaluation_log import Batch, EvaluationLog, Reply
from jaxmoea.core.state import Start, State


def step_on_host(
    algorithm: Algorithm, state: State | Start, black_box: BlackBox, log: EvaluationLog
) -> State:
    """`algorithm.step`, with every evaluation in the log."""
    problem = algorithm.problem
    generation = 0 if isinstance(state, Start) else int(state.generation) + 1
    x, state = algorithm.ask(state)
    key = algorithm.evaluation_key(state)
    if problem.black_box:
        batch = black_box.evaluate(x, key, log, generation)
    else:
        f, g, extras, _ = jax.device_get(problem.values(x, key))
        reply = Reply(list(range(len(x))), f, g, {name: v.tolist() for name, v in extras.items()})
        batch = Batch.of(generation, np.asarray(x), [reply], (f.shape[1], g.shape[1]))
        if not log.known(generation, batch.x):
            log.note(generation, batch.x, reply)
        log.add(batch)
    problem.keep_extras(batch)
    return algorithm.tell(state, batch.f, batch.g)

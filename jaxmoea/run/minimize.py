"""Running an algorithm to its end, for one seed or for many."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from jaxmoea.algorithms.base import Algorithm
from jaxmoea.core.problem import Problem
from jaxmoea.core.state import ENDLESS, State
from jaxmoea.run.checkpoint import PathLike
from jaxmoea.run.compiled_loop import CompiledRun
from jaxmoea.run.devices import in_batches
from jaxmoea.run.history import Recorder
from jaxmoea.run.host.asynchronous import AsynchronousRun
from jaxmoea.run.host.synchronous import SynchronousRun
from jaxmoea.run.plan import Plan
from jaxmoea.run.result import Result
from jaxmoea.run.stages import algorithm_for
from jaxmoea.run.stopping import Limits, checked_seed
from jaxmoea.support.errors import warn_user, whole_number
from jaxmoea.support.jax_settings import callers_settings, own_settings, with_own_settings
from jaxmoea.support.limits import require_memory
from jaxmoea.trials.evaluator import workers_for


@with_own_settings
def minimize(
    algorithm: Algorithm | Problem,
    generations: int | None = None,
    seed: int = 0,
    *,
    state: State | None = None,
    initial: Any = None,
    max_evaluations: int | None = None,
    max_time: float | None = None,
    patience: int | None = None,
    archive: int | None = None,
    record: str | Sequence[str] = (),
    record_every: int = 1,
    reference_point: Sequence[float] | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    checkpoint_every: int | None = None,
    asynchronous: bool = False,
) -> Result:
    """Run `algorithm` until the first of the given limits is reached.

    A JAX problem runs in one compiled loop, which hands back control a few times a second, and a
    black box as trials on the host. Neither a callback nor a checkpoint changes the result.

    Args:
        algorithm: An algorithm; or a problem, for which one is then chosen by its variables, by
            whether it has a gradient, by its cost and by the budget. `result.algorithm` names the
            last that ran. A black box's result is then the front of all its evaluations, up to
            5,000 designs.
        generations: The run's total; a resumed run does the remainder.
        seed: The same seed gives the same result, as `jax.random.key(seed)` does in `init`.
        state: Continue from this state, instead of starting from `seed`.
        initial: Start solutions, any number of them: rows of variables, or evaluated ones as a
            result, a population, `(x, f)` or `(x, f, g)`.
        max_evaluations: Stop before the generation that would exceed this total.
        max_time: Stop after this many seconds, compilation included. A black box begins no
            evaluation after that, and those that have ended count.
        patience: Every so many generations, stop unless the front has improved.
        archive: Keep up to this many of the best solutions ever evaluated, and return those.
        record: Names for `result.history`: metrics, the algorithm's diagnostics, or "front".
        record_every: The generations between two records. The last is always recorded.
        reference_point: For recording "hypervolume", in your signs. Then no true front is needed.
        callback: Receives the result so far after each generation; returning True stops the run.
        progress: Show a progress bar.
        checkpoint: A file that the run is saved to, and resumed from if it exists. A black box's
            evaluations go into a file beside it as they end, so that none is made twice.
        checkpoint_every: The generations between two checkpoints. By default one is written
            every 30 seconds (a black box: every generation), on Ctrl-C and at the end.
        asynchronous: Give a black box's free worker its next design at once, instead of waiting
            for the generation's slowest. A seed then no longer repeats its run.
    """
    limits = Limits(generations, max_evaluations, max_time, patience)
    path = None if checkpoint is None else Path(checkpoint)
    chosen = isinstance(algorithm, Problem)
    algorithm = algorithm_for(algorithm, limits, state, path)
    if state is not None:
        if initial is not None or archive is not None:
            raise ValueError("initial= and archive= set up a new run; a state already has them.")
        algorithm.check(state)
    recorder = Recorder(algorithm, record, record_every, reference_point)
    period = _checked_period(checkpoint, checkpoint_every)
    plan = Plan(
        algorithm, limits, recorder, initial, archive, period, callback, asynchronous, chosen
    )
    with _supervise(plan, 1, progress, path) as results:
        results += _loop_for(plan)(
            plan, [checked_seed(seed) if state is None else None], [path], state
        )
    return results[0]


@with_own_settings
def minimize_many(
    algorithm: Algorithm | Problem,
    generations: int | None = None,
    seeds: Iterable[int] = range(30),
    *,
    initial: Any = None,
    max_evaluations: int | None = None,
    max_time: float | None = None,
    patience: int | None = None,
    archive: int | None = None,
    record: str | Sequence[str] = (),
    record_every: int = 1,
    reference_point: Sequence[float] | None = None,
    on_result: Callable[[Result], Any] | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
    checkpoint_every: int | None = None,
    asynchronous: bool = False,
) -> list[Result]:
    """One independent run per seed, in their order, on all cores or all local accelerators.

    A seed's result depends neither on the other seeds nor on the number of devices, except that
    an accelerator may round differently in a batch of another size. The options are those of
    `minimize`, and hold for each run, except:

    Args:
        on_result: Receives each result as soon as its run has ended.
        checkpoint: A folder, which gets one file per seed.
    """
    if not isinstance(seeds, Iterable):
        raise TypeError(f"seeds takes a list of seeds, such as range({seeds!r}).")
    limits = Limits(generations, max_evaluations, max_time, patience)
    folder = None if checkpoint is None else Path(checkpoint)
    chosen = isinstance(algorithm, Problem)
    algorithm = algorithm_for(algorithm, limits, None, any_checkpoint(folder))
    recorder = Recorder(algorithm, record, record_every, reference_point)
    period = _checked_period(checkpoint, checkpoint_every)
    seeds = seeds if isinstance(seeds, Sequence) else list(seeds)
    plan = Plan(algorithm, limits, recorder, initial, archive, period, None, asynchronous, chosen)
    return run_seeds(plan, seeds, folder, progress, on_result)


def run_seeds(
    plan: Plan,
    seeds: Sequence[int],
    folder: Path | None,
    progress: bool = False,
    on_result: Callable[[Result], Any] | None = None,
) -> list[Result]:
    """`minimize_many` for a caller that holds the plan, to watch its progress or interrupt it."""
    with own_settings(plan.algorithm._runs_on_host):
        needed = len(seeds) * plan.algorithm.memory_needed / 4
    require_memory(needed, f"The results of {len(seeds)} runs", "Run fewer seeds at a time.")
    seeds = [checked_seed(seed) for seed in seeds]
    plan.horizon(len(seeds))

    def run_batch(batch: Sequence[int]) -> list[Result]:
        return _loop_for(plan)(
            plan, batch, [folder and folder / f"seed-{seed}.npz" for seed in batch]
        )

    with _supervise(plan, len(seeds), progress, folder) as results:
        for result in in_batches(plan, list(dict.fromkeys(seeds)), run_batch):
            results.append(result)
            if on_result:
                with callers_settings():
                    on_result(result)
    by_seed = {result.seed: result for result in results}
    return [by_seed[seed] for seed in seeds]


def _loop_for(plan: Plan) -> Callable[..., list[Result]]:
    if plan.asynchronous:
        return AsynchronousRun.run_all
    return SynchronousRun.run_all if plan.on_host else CompiledRun.run_all


def any_checkpoint(folder: Path | None) -> Path | None:
    return folder and next(folder.glob("seed-*.npz"), None)


def _checked_period(checkpoint: PathLike | None, every: int | None) -> int | None:
    if every is not None and checkpoint is None:
        raise ValueError("checkpoint_every needs a place to write to; pass checkpoint= too.")
    return None if every is None else whole_number("checkpoint_every", every, 1)


@contextlib.contextmanager
def _supervise(plan: Plan, runs: int, progress: bool, path: Path | None) -> Iterator[list[Result]]:
    """Collects results, with a progress bar, an orderly Ctrl-C and one warning about failures."""
    results: list[Result] = []
    with contextlib.ExitStack() as stack:
        stack.enter_context(own_settings(plan.algorithm._runs_on_host))
        stack.callback(plan.interrupted.set)  # no worker outlives the call
        plan.workers = stack.enter_context(workers_for(plan.algorithm.problem))
        if progress:
            horizon = plan.limits.horizon(plan.algorithm, plan.start_evaluations)[0]
            stack.enter_context(_progress_bar(plan, horizon * runs if horizon < ENDLESS else None))
        if path is not None:
            stack.enter_context(_deferred_interrupt(plan.interrupted))
        yield results
    if failures := sum(result.failures for result in results):
        total = sum(result.evaluations for result in results)
        message = f"{failures} of {total} evaluations failed or gave NaN, and were ranked last."
        warn_user(message + next(filter(None, (result.first_failure() for result in results)), ""))


@contextlib.contextmanager
def _progress_bar(plan: Plan, total: int | None) -> Iterator[None]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True)) as bar:
        label = escape(f"{type(plan.algorithm).__name__} on {plan.algorithm.problem.name}")
        task = bar.add_task(label, total=total)
        plan.on_progress = lambda generations: bar.advance(task, generations)
        yield


@contextlib.contextmanager
def _deferred_interrupt(interrupted: threading.Event) -> Iterator[None]:
    """Let a first Ctrl-C wait for the checkpoint. A second one stops at once."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def defer(*_: Any) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if interrupted.is_set():
        raise KeyboardInterrupt

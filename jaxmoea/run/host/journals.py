"""The journals beside a run's checkpoint: opening them, resuming from them, and starting over."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmoea.core.state import Start, State
from jaxmoea.support.locks import exclusive
from jaxmoea.trials.evaluator import Misfit
from jaxmoea.trials.journal import Journal
from jaxmoea.trials.table import UNASKED, Trials

_SECONDS_BETWEEN_SYNCS = 0.05  # a quicker evaluation is not worth waiting for the disk
_IF_DAMAGED = (
    "Restore it from a copy, or remove it: the checkpoint then resumes from its last whole "
    "generation."
)


@contextlib.contextmanager
def journals_beside(checkpoint: Path | None) -> Iterator[Sequence[Journal | None]]:
    """One for the search, and one for the measurements after it."""
    if checkpoint is None:
        yield None, None
        return
    names = (f"{checkpoint.name}.{kind}.jsonl" for kind in ("evaluations", "measurements"))
    journals = [
        Journal(checkpoint.with_name(n), _IF_DAMAGED, _SECONDS_BETWEEN_SYNCS) for n in names
    ]
    notice = f"Another process is running {checkpoint}. This one waits for it, and then resumes."
    with exclusive(journals[0].path, notice), contextlib.ExitStack() as stack:
        yield [stack.enter_context(contextlib.closing(journal)) for journal in journals]


def find_unlearned(
    trials: Trials, state: State | Start, facts: dict[str, Any], arrays: dict[str, np.ndarray]
) -> np.ndarray:
    """The journal's trials that the checkpoint's state does not know of."""
    numbers = trials.numbers
    if facts.get("trials", math.inf) <= trials.count:
        return np.concatenate([arrays["unlearned"], numbers[facts["trials"] :]])
    # An older checkpoint, or a journal that has lost its end.
    learned = int(state.generation) if isinstance(state, State) else UNASKED
    return numbers[trials.origins(numbers)[0] > learned]


def clear_up_misfit(
    error: Misfit,
    trials: Trials,
    checkpoint: Path | None,
    *,
    resumed: bool,
    in_first_sample: bool,
    has_start_values: bool,
) -> ValueError:
    """Remove the run's files if they would bar the mended function, and return the user's error.

    That is so if the misfit is among the first values. Any that succeeded are set aside.
    """
    measured, message = trials.finished(trials.numbers), str(error)
    measured = measured[trials.origins(measured)[0] != UNASKED]
    worthless = set(measured.tolist()) <= set(trials.failures)
    if from_initial := has_start_values and worthless and not resumed:
        message = (
            f"The values in initial= do not fit the function. {message} Give each start "
            "solution all its objectives and constraints, or pass the solutions alone."
        )
    at_start = in_first_sample and (worthless or not resumed)
    if checkpoint is not None and trials.journal is not None and (from_initial or at_start):
        if not worthless:
            message += f" The evaluations so far are kept in {trials.journal.set_aside()}."
        trials.discard()
        checkpoint.unlink(missing_ok=True)
    return ValueError(message)

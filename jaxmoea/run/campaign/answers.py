"""From the rows that a campaign is told to one event of its journal. A bad row stops them all."""

import math
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxmoea.core.designs import variable_columns
from jaxmoea.core.encoding import encode_row, require_valid
from jaxmoea.core.evaluations import Evaluations
from jaxmoea.core.labels import BOOKKEEPING, is_blank, numbered
from jaxmoea.core.problem import Problem
from jaxmoea.core.rules import BREAKS_RULES
from jaxmoea.run.campaign.records import Record
from jaxmoea.support.errors import warn_user
from jaxmoea.trials.table import DONE, Trials

_SHEET_DIGITS = 1e-14  # a spreadsheet keeps fifteen
_NO_FAILURE = {"no", "none", "false", "0", "0.0", "ok", "-"}


class Answer(NamedTuple):
    label: str
    trial: int | None
    x: np.ndarray
    values: np.ndarray  # the objectives, and then the constraints that are measured
    extras: dict[str, Any]
    failure: str


def store_answers(
    problem: Problem, trials: Trials, records: list[Record], file: Path | None, correct: bool
) -> None:
    """Check every row, and then store all that are new."""
    f_names, g_names = _measured_names(problem, trials, records)
    notices = _Notices()
    reader = _Reader(problem, trials, [*f_names, *g_names], file is not None, notices)
    answers = [answer for record in records if (answer := reader.answer(*record))]
    if not answers:
        return notices.give()
    x = np.array([answer.x for answer in answers])
    require_valid(problem.space, x, lambda row: answers[row].label, bounded=False)
    n_obj, values = len(f_names), np.array([answer.values for answer in answers])
    values = values[:, : n_obj + _told_constraints(problem, trials, x, values[:, n_obj:], values)]
    answers = [answer._replace(values=row) for answer, row in zip(answers, values, strict=True)]
    answers = _new_answers(trials, answers, file, correct, notices)
    if answers:
        x = np.array([answer.x for answer in answers])
        outside: Any = ~problem.space.contains(x).all(axis=1)
        for row in np.flatnonzero(outside | problem.breaks_rules(x)).tolist():
            cause = "lies outside the bounds" if outside[row] else BREAKS_RULES
            notices.add(answers[row].label, f"{cause}, and so stays out of the result")
        _store(trials, answers, n_obj, file)
    notices.give()


class _Notices:
    """One warning for each kind, which names its first row."""

    def __init__(self) -> None:
        self._labels: dict[str, list[str]] = {}

    def add(self, label: str, text: str) -> None:
        self._labels.setdefault(text, []).append(label)

    def give(self) -> None:
        for text, (first, *others) in self._labels.items():
            warn_user(f"{first} {text}." + f" So do {len(others)} more rows." * bool(others))


class _Reader(NamedTuple):
    problem: Problem
    trials: Trials
    outputs: list[str]
    from_file: bool
    notices: _Notices

    def answer(self, label: str, row: dict[str, Any]) -> Answer | None:
        """None for a row that is not measured yet."""
        space = self.problem.space
        own = {*space.headings, *self.outputs}
        notes = {name: row.get(name) for name in BOOKKEEPING if name not in own}
        failure = "" if is_blank(notes.get("failure")) else str(notes["failure"])
        failure = "" if failure.casefold() in _NO_FAILURE else failure
        trial = self._trial(label, notes["trial"])
        values = np.array([self._value(label, name, row.get(name)) for name in self.outputs])
        absent = [name for name in self.outputs if row.get(name) is None]
        nothing = bool(np.isnan(values).all())
        if nothing and not failure and notes.get("status") in ("pending", "cancelled"):
            return None
        unmeasured = absent and not failure and (len(absent) == len(values) or not nothing)
        if unmeasured and not self._may_lack(label, trial, absent):
            return None
        given = {name: v for name, v in row.items() if name in own and not self._is_open(name, v)}
        x = encode_row(space, label, self._asked(trial) | given)
        if trial is not None:
            asked = self.trials.designs(np.array(trial))
            x = np.where(np.isclose(x, asked, _SHEET_DIGITS, 0), asked, x)
        computed = set(self.problem.constraint_names) | set(numbered("g", row.__contains__))
        extras = {
            str(name): value
            for name, value in row.items()
            if name not in own | computed | notes.keys() and not is_blank(value)
        }
        gaps = bool(np.isnan(values).any())
        if failure and not gaps:
            raise ValueError(f"{label} has all its values, and the failure {failure!r}. Clear one.")
        if not failure and (nothing or (gaps and trial is not None)):
            failure = "it was told as NaN"
        return Answer(label, trial, x, values, extras, failure)

    def _may_lack(self, label: str, trial: int | None, absent: list[str]) -> bool:
        """Whether a row without these values is stored."""
        all_absent = len(absent) == len(self.outputs)
        if trial is None and not all_absent:
            self.notices.add(label, f"has no value for {absent[0]}, and so stays out of the result")
            return True
        if not self.from_file:
            raise ValueError(f"{label} has no value for {absent[0]!r}. For a failure, give NaN.")
        if trial is None:
            self.notices.add(label, "has neither a trial nor a measurement, and is left out")
        elif not all_absent:
            self.notices.add(label, f"has no value for {absent[0]} yet, and so stays pending")
        return False

    def _trial(self, label: str, value: Any) -> int | None:
        if is_blank(value):
            return None
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not number.is_integer() or not 0 <= number < self.trials.count:
            shown = repr(value) if math.isnan(number) else f"{number:.12g}"
            raise ValueError(
                f"{label} answers the trial {shown}, which this campaign has not asked for. For a "
                "design of your own, leave the trial out."
            )
        return int(number)

    def _value(self, label: str, name: str, value: Any) -> float:
        try:
            if np.iscomplexobj(value):
                raise TypeError
            return math.nan if is_blank(value) else float(value)
        except (TypeError, ValueError):
            raise ValueError(
                f"{label} has {name} = {value!r}; it must be a number, or NaN."
            ) from None

    def _asked(self, trial: int | None) -> dict[str, Any]:
        if trial is None:
            return {}
        columns = variable_columns(self.problem.space, self.trials.designs(np.array([trial])))
        return {name: column[0] for name, column in columns.items()}

    def _is_open(self, name: str, value: Any) -> bool:
        """Whether a variable's cell says nothing. None may be one of its choices."""
        if not is_blank(value):
            return False
        space = self.problem.space
        block = space.block_at(space.names.index(name)) if name in space.names else None
        return not any(value is choice for choice in (block.variable.indexed if block else ()))


def _measured_names(
    problem: Problem, trials: Trials, records: list[Record]
) -> tuple[list[str], list[str]]:
    """The names of the objectives, and of the constraints that the rows may hold."""
    present = {name for _, row in records for name in row} - set(problem.variable_names)
    functions, (n_obj, n_constr) = problem.functions, trials.told_widths or problem.widths
    f, g = numbered("f", present.__contains__), numbered("g", present.__contains__)
    all_constraints = (trials.widths or problem.widths).g
    for what, found, most in (("objectives", f, n_obj), ("constraints", g, all_constraints)):
        named = functions.objective_names if found is f else functions.constraint_names
        if not named and most is not None and len(found) > most:
            raise ValueError(
                f"The rows have the column {found[most]!r}, but there are {most} {what}."
            )
    f = list(functions.objective_names or (f"f{i + 1}" for i in range(n_obj or max(len(f), 1))))
    g = list(
        functions.constraint_names
        or (f"g{i + 1}" for i in range(len(g) if n_constr is None else n_constr))
    )
    if trials.told_widths is not None:
        return f, g[:n_constr]
    if functions.constraint_names and problem.computes_constraints:
        return f, g[: len(g) - problem.with_own_constraints(problem.space.probes(2), None).shape[1]]
    return f, g


def _told_constraints(problem: Problem, trials: Trials, x: Any, g: Any, values: Any) -> int:
    """How many columns to store. A table of results repeats those that the problem computes."""
    if (
        trials.told_widths is not None
        or problem.functions.constraint_names
        or np.isnan(values).all()
    ):
        return g.shape[1]
    whole = problem.with_own_constraints(x, g if g.size else None)
    if not problem.computes_constraints:
        return g.shape[1]
    return whole.shape[1] - problem.with_own_constraints(x[:1], None).shape[1]


def _new_answers(
    trials: Trials, answers: list[Answer], file: Path | None, correct: bool, notices: _Notices
) -> list[Answer]:
    """Without what is stored already, so that a sheet may be told again as it grows."""
    width = len(answers[0].values)

    def stored_values(rows: Evaluations) -> np.ndarray:
        values = np.hstack([rows.f, rows.g])[:, :width]
        return values if trials.widths else np.full((len(rows.x), width), np.nan)

    earlier = trials.rows(np.array(trials.files.get(file.name, []) if file else [], int))
    from_this_file = Counter(map(_mark, earlier.x, stored_values(earlier)))
    seen: dict[int, Answer] = {}
    new = []
    for answer in answers:
        label, trial, x, values, _, _ = answer
        if trial is None:
            if from_this_file[mark := _mark(x, values)] > 0:
                from_this_file[mark] -= 1
                notices.add(label, "came from this file before, and is not counted again")
                continue
        elif (first := seen.setdefault(trial, answer)) is not answer:
            if _mark(x, values) == _mark(first.x, first.values):
                continue
            raise ValueError(
                f"{label} answers the trial {trial} a second time. To add a repeat, leave out the "
                "trial and give the design."
            )
        elif trials.status[trial] >= DONE:
            rows = trials.rows(np.array([trial]))
            old, same_design = stored_values(rows)[0], np.array_equal(x, rows.x[0])
            kept = np.isclose(values, old, _SHEET_DIGITS, 0, equal_nan=True)
            if same_design and kept.all():
                continue
            if not correct and not (same_design and (kept | np.isnan(old)).all()):
                raise ValueError(
                    f"{label} answers the trial {trial}, which has been told otherwise before. "
                    "To replace that, pass correct=True. To add a repeat, leave out the trial; "
                    "for new designs, ask again."
                )
        new.append(answer)
    return new


def _mark(x: np.ndarray, values: np.ndarray) -> str:
    return repr((x + 0.0).tolist() + (values + 0.0).tolist())


def _store(trials: Trials, answers: list[Answer], n_obj: int, file: Path | None) -> None:
    numbers = np.array([-1 if answer.trial is None else answer.trial for answer in answers])
    numbers[numbers < 0] = trials.count + np.arange((numbers < 0).sum())
    values = np.array([answer.values for answer in answers])
    # Failures alone do not show how many objectives and constraints there are.
    shows_widths = trials.widths or not np.isnan(values).all()
    f, g = np.split(values, [n_obj], axis=1) if shows_widths else (None, None)
    trials.tell(
        numbers,
        f,
        g,
        {row: answer.extras for row, answer in enumerate(answers) if answer.extras},
        {row: answer.failure for row, answer in enumerate(answers) if answer.failure},
        x=np.array([answer.x for answer in answers]),
        sized=True,
        file=file and file.name,
    )

"""What a notebook shows of a result."""

import base64
import html
import io

import numpy as np

from jaxmoea.core.problem import Problem
from jaxmoea.support.drawing import FRONT_POINTS, add_front, axis_names, projection


def summary(problem: Problem, f: np.ndarray, feasible: bool, effort: str) -> str:
    """A sentence, each objective's range, and a picture of the front."""
    from matplotlib.figure import Figure

    found = f"{len(f):,} {'' if feasible else 'in'}feasible solutions"
    sentence = f"{found} of {problem.name}, {effort}."
    if len(f) == 0:
        return f"<p>{html.escape(sentence)}</p>"
    rows = [
        f"<tr><th>{html.escape(str(name))}</th><td>{best:.5g}</td><td>{worst:.5g}</td></tr>"
        for name, values, sign in zip(problem.objective_names, f.T, problem.signs, strict=True)
        for best, worst in [(values.min(), values.max())[::sign]]
    ]
    figure, picture = Figure(figsize=(4.8, 3.4), layout="constrained"), io.BytesIO()
    add_front(
        figure.add_subplot(projection=projection(f.shape[1])),
        "found" if feasible else "found (infeasible)",
        f,
        axis_names(problem.objective_names, problem.maximize),
        problem.pareto_front(FRONT_POINTS) if problem.has_front else None,
    )
    figure.savefig(picture, format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    # The classes keep a notebook from reading dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(sentence)}</p>'
        f"<table><tr><th></th><th>best</th><th>worst</th></tr>{''.join(rows)}</table>"
        f'<img src="{source}" alt="The front"></div>'
    )

"""What a notebook shows of a result."""

import base64
import html
import io

from jaxmoea.plotting import plot, projection
from jaxmoea.run.result import Result


def summary(result: Result) -> str:
    """A sentence, each objective's range, and a picture of the front."""
    from matplotlib.figure import Figure

    found = f"{len(result.f):,} {'' if result.feasible else 'in'}feasible solutions"
    effort = f"by {result.algorithm} in {result.evaluations:,} evaluations"
    sentence = f"{found} of {result.problem.name}, {effort}."
    if len(result.f) == 0:
        return f"<p>{html.escape(sentence)}</p>"
    rows = [
        f"<tr><th>{html.escape(str(name))}</th><td>{best:.5g}</td><td>{worst:.5g}</td></tr>"
        for name, values, sign in zip(
            result.objective_names, result.f.T, result.problem.signs, strict=True
        )
        for best, worst in [(values.min(), values.max())[::sign]]
    ]
    figure, picture = Figure(figsize=(4.8, 3.4), layout="constrained"), io.BytesIO()
    plot(result, ax=figure.add_subplot(projection=projection(result.f.shape[1])))
    figure.savefig(picture, format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    # The classes keep a notebook from reading dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(sentence)}</p>'
        f"<table><tr><th></th><th>best</th><th>worst</th></tr>{''.join(rows)}</table>"
        f'<img src="{source}" alt="The front"></div>'
    )

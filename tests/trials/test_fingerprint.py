"""Wherever a changed value or changed code hides, the fingerprint changes; otherwise it stays."""

import ctypes
import sys
import textwrap

import numpy as np
import pytest

import jaxmoea as jm
from tests.processes import run_python

# Each is a script in which `f` depends on the number that takes the place of LOAD.
HIDING_PLACES = {
    "constant": "def f(x): return x * LOAD",
    "default": "def f(x, *, load=LOAD): return x * load",
    "closure": "f = (lambda load: lambda x: x * load)(LOAD)",
    "helper method": """
        class Beam:
            def sag(self, x): return self.load * x
            def __call__(self, x): return self.sag(x)
        f = Beam(); f.load = LOAD""",
    "base class": """
        class Base: load = LOAD
        class Beam(Base):
            def f(self, x): return x * self.load
        f = Beam().f""",
    "property": """
        class Beam:
            load = property(lambda self: LOAD)
        def f(x): return x * Beam().load""",
    "static method": """
        class Beam:
            load = staticmethod(lambda: LOAD)
        def f(x): return x * Beam.load()""",
    "slot": """
        class Beam: __slots__ = ("load",)
        beam = Beam(); beam.load = LOAD
        def f(x): return x * beam.load""",
    "left out of pickling": """
        class Beam:
            def __getstate__(self): return {}
        beam = Beam(); beam.load = LOAD
        def f(x): return x * beam.load""",
    "dataclass and enum": """
        import dataclasses, enum
        class Metal(enum.Enum): STEEL = LOAD
        @dataclasses.dataclass(frozen=True)
        class Beam: metal: Metal
        beam = Beam(Metal.STEEL)
        def f(x): return x * beam.metal.value""",
    "named tuple": """
        import collections
        beam = collections.namedtuple("Beam", "load")(LOAD)
        def f(x): return x * beam.load""",
    "dict that it writes to": """
        data = {"load": LOAD}
        def f(x): data["last"] = x; return x * data["load"]""",
    "function in a dict": "steps = {'a': lambda x: x * LOAD}\ndef f(x): return steps['a'](x)",
    "set": "loads = {'a', 'b', LOAD}\ndef f(x): return x * (1 in loads)",
    "attribute of a function": "def f(x): return x * f.load\nf.load = LOAD",
    "partial": "import functools, operator\nf = functools.partial(operator.mul, LOAD)",
    "cache": "import functools\nload = functools.cache(lambda: LOAD)\ndef f(x): return x * load()",
    "inside a cache": """
        import functools
        settings = functools.cache(lambda: {})
        settings()["load"] = LOAD
        def f(x): return x * settings()["load"]""",
    "inside a small cache": """
        import functools
        settings = functools.lru_cache(2)(lambda name: {})
        settings("tip")["load"] = LOAD
        def f(x): return x * settings("tip")["load"]""",
    "file in a folder": """
        from pathlib import Path
        (DATA := Path("data")).mkdir(exist_ok=True)
        (DATA / "loads.csv").write_text("LOAD")
        def f(x): return x * int((DATA / "loads.csv").read_text())""",
    "vectorised": "import numpy as np\nf = np.vectorize(lambda x: x * LOAD)",
    "jit": "import jax\nscale = jax.jit(lambda x: x * LOAD)\ndef f(x): return scale(x)",
    "array of JAX": "import jax.numpy as jnp\nw = jnp.array([LOAD])\ndef f(x): return jnp.sin(w)",
    "array's shape": "import numpy as np\nw = np.ones((LOAD, 2 // LOAD))\ndef f(x): return w[0]",
    "data frame": "import pandas\nt = pandas.DataFrame({'a': [LOAD]})\ndef f(x): return x * t.a[0]",
    "interpolator": """
        from scipy.interpolate import CubicSpline
        f = CubicSpline([0, 1, 2], [0, LOAD, 0])""",
    "installed module": "import string\nstring.load = LOAD\ndef f(x): return x * string.load",
    "environment": """
        import os
        os.environ["JAXMOEA_TEST_LOAD"] = "LOAD"
        def f(x): return x * int(os.environ["JAXMOEA_TEST_LOAD"])""",
    "file": """
        from pathlib import Path
        Path("load.txt").write_text("LOAD")
        def f(x): return x * int(open("load.txt").read())""",
    "module imported in the call": """
        from pathlib import Path
        Path("late_loads.py").write_text("import later_loads")
        Path("later_loads.py").write_text("load = LOAD" + " " * LOAD)
        def f(x):
            import late_loads
            return x * late_loads.later_loads.load""",
    "attribute by name": """
        import types
        loads = types.ModuleType("loads"); loads.tip = LOAD
        def f(x): return x * getattr(loads, "t" + "ip")""",
}


def fingerprint(script, load=1, **options):
    namespace = {"__name__": "script"}
    exec(
        compile(textwrap.dedent(script).replace("LOAD", str(load)), "script.py", "exec"), namespace
    )
    return jm.Problem(namespace["f"], [0], [1], black_box=True, **options).fingerprint()


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_a_change_is_found_wherever_it_hides(place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    first, again, other = (fingerprint(HIDING_PLACES[place], load) for load in (1, 1, 2))
    assert again.change_since(first) == ""
    assert "changed" in other.change_since(first)


def test_another_process_takes_the_same_fingerprints(tmp_path):
    code = """
        import sys
        sys.path[:0] = sys.argv[1], "."
        from tests.trials.test_fingerprint import HIDING_PLACES, fingerprint
        print(*map(fingerprint, HIDING_PLACES.values()), sep="\\n")
    """
    root = __file__.rpartition("tests")[0]
    one, other = (run_python(code, root, cwd=tmp_path, PYTHONHASHSEED=s) for s in "12")
    assert one.splitlines() == other.splitlines()


@pytest.mark.parametrize(
    "script",
    [
        "loads = (load for load in [1, 2])\ndef f(x): return x * next(loads)",
        "def f(x):\n    import found_only_later\n    return found_only_later.load",
        "load = 1\ndef f(x): return x * globals()['load']",
        "import sqlite3\nbase = sqlite3.connect(':memory:')\ndef f(x): return base.execute(x)",
    ],
)
def test_what_cannot_be_seen_counts_as_changed_unless_a_version_vouches(script):
    assert "cannot be seen" in fingerprint(script).change_since(fingerprint(script))
    first, again, other = (fingerprint(script, version=version) for version in ("1", 1, 2))
    assert again.change_since(first) == "" and "version=" in other.change_since(first)


def run(problem, generations=0, **options):
    return jm.minimize(jm.NSGA2(problem, pop_size=8), generations, **options)


def test_a_version_decides_on_reuse_but_does_not_hide_a_new_repair(tmp_path):
    load = ctypes.pointer(ctypes.c_double(1))

    def problem(**options):
        return jm.Problem(lambda x: [x[0], load[0] - x[0]], [0], [1], black_box=True, **options)

    assert run(problem(), initial=run(problem())).evaluations == 8
    first = run(problem(version="a"), checkpoint=tmp_path / "run.npz")
    assert run(problem(version="a"), initial=first).evaluations == 0
    assert run(problem(version="b"), initial=first).evaluations == 8
    with pytest.warns(RuntimeWarning, match="repair="):
        run(problem(version="a", repair=lambda x: x / 2), checkpoint=tmp_path / "run.npz")


@pytest.mark.filterwarnings("error")
def test_a_functions_own_records_are_no_change_but_a_callbacks_are(tmp_path):
    log, data = tmp_path / "log.txt", {"load": 1.0, "calls": 0}
    log.touch()

    def simulate(x):
        data["calls"] += 1
        log.write_text(str(data["calls"]))
        return [x[0], data["load"] - x[0]]

    problem = jm.Problem(simulate, [0], [1], black_box=True)
    run(problem, checkpoint=tmp_path / "run.npz")
    assert run(problem, initial=run(problem, 1, checkpoint=tmp_path / "run.npz")).evaluations == 0
    meddled = run(problem, 1, callback=lambda _: data.update(load=5.0))
    np.testing.assert_allclose(run(problem, initial=meddled).f.sum(axis=1), 5)

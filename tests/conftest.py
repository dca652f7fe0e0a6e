import os
import shutil
import tempfile
from pathlib import Path

import jax
import pytest

import jaxmoea as jm

ROOT = Path(__file__).parent.parent
# Each worker and subprocess would else take three quarters of a GPU's memory.
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
CACHE = "JAX_COMPILATION_CACHE_DIR"
# Their runs are tiny, so they skip most optimisation. The library's other tests do not.
QUICKLY_COMPILED = {"pipelines", "kernels", "operators", "test_docs.py", "test_battery.py"}
QUICKLY_COMPILED |= {
    "auto",
    "test_checkpoint.py",
    "test_stale_work.py",
    "test_directed.py",
    "gradient",
    "surrogate",
    "test_ctaea.py",
    "test_honest_results.py",
    "test_choice.py",
    "test_stages.py",
    "test_campaign.py",
    "test_campaign_machine.py",
    "test_host_loop.py",
    "test_tell.py",
    "test_kinds.py",
    "test_arrays.py",
    "test_data.py",
    "test_generated_spaces.py",
    "accelerators",
}


def pytest_configure(config):
    """Compiling is most of the suite's time, so its workers and subprocesses share one cache."""
    if CACHE not in os.environ:
        folder = os.environ[CACHE] = tempfile.mkdtemp(prefix="jaxmoea-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.1"
    jax.config.update("jax_compilation_cache_dir", os.environ[CACHE])
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share compiled code run together on one worker: by default, those of a file."""
    groups = {}
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            together = item.path.parent if item.path.parent.name == "run" else item.path
            item.add_marker(pytest.mark.xdist_group(together.stem))
        groups.setdefault(group_of(item), []).append(item)
    items[:] = [item for group in groups.values() for item in group]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    quick = not QUICKLY_COMPILED.isdisjoint(item.path.relative_to(ROOT).parts)
    quick &= not is_full_size(item) or "pipelines" in item.path.parts
    os.environ["JAX_DISABLE_MOST_OPTIMIZATIONS"] = str(quick)
    jax.config.update("jax_disable_most_optimizations", quick)


def pytest_runtest_teardown(item, nextitem):
    """Each compiled program takes hundreds of the memory maps that a process may have."""
    if nextitem and group_of(nextitem) != group_of(item):
        jax.clear_caches()


def is_full_size(item):
    """Whether the test is slow as a whole. A quick test's slow case is as small as the rest."""
    cases = item.callspec.marks if hasattr(item, "callspec") else []
    return len(list(item.iter_markers("slow"))) > sum(mark.name == "slow" for mark in cases)


def group_of(item):
    return item.get_closest_marker("xdist_group").args[0]


@pytest.fixture(scope="session")
def shared_data():
    """Other projects' test data: the folder JAXMOEA_TEST_DATA, or one beside the checkout."""
    beside = sorted(ROOT.parent.glob("*/data/pymoo-data"))
    folder = os.environ.get("JAXMOEA_TEST_DATA") or (beside and beside[0].parent)
    if not folder:
        pytest.skip("other projects' test data not found; set JAXMOEA_TEST_DATA")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def keep_the_tpu():
    """A TPU serves one process, so the tests' subprocesses do without it."""
    if jax.default_backend() == "tpu":
        os.environ["JAX_PLATFORMS"] = "cpu"


@pytest.fixture(autouse=True)
def choose_device(request):
    """A test runs on the default device, unless it is about the CPU or the C++."""
    family = getattr(getattr(request.node, "callspec", None), "params", {}).get("family")
    if family == "cpu" or "cpu" in request.fixturenames:
        with jax.default_device(request.getfixturevalue("cpu")):
            yield
    else:
        yield


@pytest.fixture(scope="session")
def cpu():
    """The device, or None if it is the default one. A test that asks for it runs there."""
    try:
        device = jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        pytest.skip("JAX_PLATFORMS leaves out the CPU")
    return None if device == jax.local_devices()[0] else device


@pytest.fixture(scope="session")
def twins(cpu):
    """For tests of the C++. CI must not pass without it."""
    with jax.default_device(cpu):
        kernels = jm.kernels_in_use()
    if kernels == "plain":
        assert not os.environ.get("CI") or os.environ.get("JAXMOEA_KERNELS") == "plain"
        pytest.skip("the C++ kernels are not built")

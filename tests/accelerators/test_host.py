"""What belongs on the host stays there, whatever the default device is."""

from tests.processes import run_check


def check(name, *arguments):
    quiet = {"JAX_NUM_CPU_DEVICES": "2", "PYTHONWARNINGS": "error::RuntimeWarning"}
    run_check("tests.accelerators.stand_in", name, *arguments, **quiet)


def test_black_boxes_stay_on_the_host(tmp_path, twins):
    check("black_boxes_stay_on_the_host", str(tmp_path))


def test_the_users_code_stays_on_the_device(twins):
    check("the_users_code_stays_on_the_device")


def test_models_are_on_the_host_and_their_function_on_the_device(twins):
    check("models_are_on_the_host_and_their_function_on_the_device")


def test_a_job_records_where_it_ran(tmp_path, twins):
    check("a_job_records_where_it_ran", str(tmp_path))


def test_without_a_cpu_all_runs_on_the_device(twins):
    check("without_a_cpu_all_runs_on_the_device")

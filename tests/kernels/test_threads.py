import shutil
import subprocess
from pathlib import Path

import pytest

from jaxmoea.kernels import library


@pytest.mark.skipif(not shutil.which("c++"), reason="it needs a C++ compiler")
def test_helpers_are_waited_for_whatever_throws(tmp_path):
    source, program = Path(__file__).with_name("threads.cc"), tmp_path / "threads"
    flags = ["-std=c++17", "-pthread", "-I", library.FOLDER / "cpp"]
    subprocess.run(["c++", *flags, source, "-o", program], check=True)
    lines = subprocess.run([program], check=True, capture_output=True, text=True).stdout
    assert lines.splitlines() == ["threw, 0 working, part", "returned, 0 working, whole"]

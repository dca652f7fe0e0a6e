"""Which compiler and which builds an install chooses. `.ci/wheels` checks the wheels themselves."""

import importlib.util
import sys
import sysconfig

import pytest

from jaxmoea.kernels import library

pytest.importorskip("setuptools.command.bdist_wheel")


@pytest.fixture
def building(monkeypatch):
    for name in ("CXX", "JAXMOEA_BUILD_UP_TO", "JAXMOEA_WHEEL_FOR"):
        monkeypatch.delenv(name, raising=False)
    spec = importlib.util.spec_from_file_location("building", library.FOLDER / "cpp/building.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


@pytest.mark.parametrize(
    ("platform", "target"),
    [
        ("win-amd64", "x86_64-windows-gnu"),
        ("linux-x86_64", "x86_64-linux-gnu.2.27"),
        ("linux-aarch64", "aarch64-linux-gnu.2.27"),
        ("macosx-10.9-universal2", "aarch64-macos.11.0"),
        ("macosx-14.0-arm64", "aarch64-macos.11.0"),
    ],
)
def test_without_a_compiler_zig_is_asked_for(platform, target, building, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sysconfig, "get_platform", lambda: platform)
    assert building.get_requires_for_build_wheel() == [building.ZIG]
    assert building._compiler()[-4:] == ["ziglang", "c++", "-target", target]


@pytest.mark.skipif(sys.platform == "win32", reason="there Zig always builds")
def test_the_compiler_that_the_user_names_is_not_replaced(building, monkeypatch):
    monkeypatch.setenv("CXX", "ccache false")
    assert building.get_requires_for_build_editable() == []
    assert building._compiler() == ["ccache", "false"]


@pytest.mark.parametrize(
    ("best", "setting", "builds"),
    [
        ("generic", {}, {"generic": "-O2"}),
        ("avx2", {}, {"generic": "-O1", "avx2": "-O2"}),
        ("avx512", {}, {"generic": "-O1", "avx512": "-O2"}),
        ("avx512", {"JAXMOEA_BUILD_UP_TO": "avx2"}, {"generic": "-O2", "avx2": "-O2"}),
        ("generic", {"JAXMOEA_BUILD_UP_TO": "avx512"}, dict.fromkeys(library.BUILDS, "-O2")),
        ("generic", {"JAXMOEA_WHEEL_FOR": "win_amd64"}, dict.fromkeys(library.BUILDS, "-O2")),
        ("avx512", {"JAXMOEA_WHEEL_FOR": "macosx_11_0_arm64"}, {"generic": "-O2"}),
    ],
)
def test_older_cpus_always_get_a_build(best, setting, builds, building, monkeypatch):
    macros = [f"__{name.upper()}__" for name in building.INSTRUCTIONS[best]]
    monkeypatch.setattr(building, "_macros", lambda *_: macros)
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "linux-x86_64")
    for name, value in setting.items():
        monkeypatch.setenv(name, value)
    assert building._builds() == builds


def test_a_cpu_takes_the_best_build_that_it_can_run(monkeypatch, twins):
    opened, real = [], library._open("generic")
    real.jaxmoea_best_build = lambda: 0
    monkeypatch.delenv("JAXMOEA_KERNELS", raising=False)
    monkeypatch.setattr(library, "_open", lambda build: opened.append(build) or real)
    monkeypatch.setattr(library, "_register", lambda _: None)
    assert library._load.__wrapped__() in ("generic", "neon") and set(opened) == {"generic"}


def test_a_misspelt_build_is_refused(building, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_platform", lambda: "linux-x86_64")
    monkeypatch.setenv("JAXMOEA_BUILD_UP_TO", "avx-512")
    with pytest.raises(ValueError, match="avx512"):
        building._builds()

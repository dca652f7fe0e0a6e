"""A wheel's libraries export what the loader calls, and need only what every such system has.

`.ci/wheels` runs this on each wheel, with auditwheel, macholib and pefile.
"""

import json
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

LOADER = Path(__file__).parents[2] / "jaxmoea" / "kernels" / "library.py"


def linux(library):
    from elftools.elf.elffile import ELFFile

    with library.open("rb") as file:
        elf = ELFFile(file)
        symbols = elf.get_section_by_name(".dynsym").iter_symbols()
        exports = {symbol.name for symbol in symbols if symbol["st_shndx"] != "SHN_UNDEF"}
        needs = [tag.needed for tag in elf.get_section_by_name(".dynamic").iter_tags("DT_NEEDED")]
    return exports, needs, r"(lib(c|m|dl|pthread)|ld-linux[\w-]+)\.so\.\d"


def windows(library):
    import pefile

    with pefile.PE(data=library.read_bytes()) as image:
        exports = {symbol.name.decode() for symbol in image.DIRECTORY_ENTRY_EXPORT.symbols}
        needs = [entry.dll.decode() for entry in image.DIRECTORY_ENTRY_IMPORT]
    return exports, needs, r"(KERNEL32|ntdll|api-ms-win-crt-[\w-]+)\.dll"


def macos(library):
    from macholib import mach_o
    from macholib.MachO import MachO
    from macholib.SymbolTable import SymbolTable

    image = MachO(str(library))
    (header,) = image.headers
    assert mach_o.CPU_TYPE_NAMES[header.header.cputype] == "ARM64"
    commands = {command.cmd for command, *_ in header.commands}
    assert mach_o.LC_CODE_SIGNATURE in commands, "Apple silicon loads no code without a signature"
    exports = {name.decode().removeprefix("_") for _, name in SymbolTable(image).extdefsyms}
    return exports, [name for *_, name in header.walkRelocatables()], r"/usr/lib/lib[\w+.]+\.dylib"


def check_with_auditwheel(wheel, platform):
    command = [sys.executable, "-m", "auditwheel", "show", "--json", wheel]
    tag = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)["overall_tag"]
    found, named = (re.fullmatch(r"manylinux_2_(\d+)_(\w+)", name) for name in (tag, platform))
    assert found and int(found[1]) <= int(named[1]) and found[2] == named[2], tag
    print(f"auditwheel: {tag}")


def main(wheel):
    *_, python, abi, platform = Path(wheel).stem.split("-")
    assert (python, abi) == ("py3", "none")
    called = set(re.findall(r"\.(jaxmoea_\w+)\(", LOADER.read_text("utf-8")))
    read = {"man": linux, "win": windows, "mac": macos}[platform[:3]]
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if "/_twins_" in name]
        assert len(names) == (3 if platform.endswith(("x86_64", "amd64")) else 1), names
        for name in names:
            exports, needs, allowed = read(Path(archive.extract(name, folder)))
            assert called and called <= exports, called - exports
            # Another C++ library in the process would replace these. It may, for new and delete.
            shared = [s for s in exports if re.match("_Z(?!n[wa]|d[la])|__cxa|__gxx|_Unwind", s)]
            assert not shared, shared
            assert all(re.fullmatch(allowed, need) for need in needs), needs
            print(f"{platform}: {name} needs {', '.join(needs)}")
    if read is linux and sys.platform == "linux":
        check_with_auditwheel(wheel, platform)


if __name__ == "__main__":
    main(*sys.argv[1:])

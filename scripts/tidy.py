"""Runs clang-tidy on every compiled file, skipping those that have passed and not changed.

Usage: tidy.py BUILD_FOLDER CACHE_FOLDER [SOURCE...]
"""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@functools.cache
def digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@dataclass
class Unit:
    """Sources that are compiled as one, and checked as one, since library headers take the time."""

    sources: list[str]
    flags: list[str]

    def text(self) -> str:
        return "".join(Path(source).read_text() for source in self.sources)

    def place_of(self, line: int) -> str:
        for source in self.sources:
            length = Path(source).read_text().count("\n")
            if line <= length:
                break
            line -= length
        return f"{source}:{line}"


def units_of(build: Path) -> list[Unit]:
    """clang cannot parse CUDA 13, so kernels are checked as the emulation's C++."""
    units: list[Unit] = []
    seen: set[str] = set()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        sources = [entry["file"]]
        if "/Unity/" in entry["file"]:
            sources = re.findall(r'#include "(.*)"', Path(entry["file"]).read_text())
        sources = [s for s in sources if s not in seen and not Path(s).is_relative_to(build)]
        if sources and Path(words[0]).name != "nvcc":
            not_for_clang = ("-Wno-restrict", "-Werror", "-mtune-ctrl")
            kept = [w for w in words[1 : words.index("-o")] if not w.startswith(not_for_clang)]
            units.append(Unit(sources, ["-xc++", *kept]))
            seen.update(sources)
    # Only one of the CUDA back end and its stand-in is ever compiled.
    if (absent := str(ROOT / "cuda/absent.cpp")) not in seen:
        units.append(Unit([absent], units[0].flags))
    return units


def stamp_of(unit: Unit, version: str, cache: Path) -> Path:
    """A file that exists once the unit has passed as it is now."""
    command = ["c++", "-M", *unit.flags, "-"]
    rule = subprocess.check_output(command, input=unit.text(), text=True)
    files = [*unit.sources, *shlex.split(rule.replace("\\\n", " "))[1:], str(ROOT / ".clang-tidy")]
    inputs = [version, *unit.flags, *map(digest, files)]
    return cache / hashlib.sha256(" ".join(inputs).replace(str(ROOT), "").encode()).hexdigest()


def complaints_about(unit: Unit) -> str:
    # Joined by text, since some checks pass over what is included.
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
        joined.write(unit.text())
        joined.flush()
        source = joined.name if len(unit.sources) > 1 else unit.sources[0]
        command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", source, "--"]
        result = subprocess.run(
            [*command, *unit.flags], capture_output=True, text=True, check=False
        )
    if result.returncode == 0:
        return ""
    said = result.stdout or result.stderr or f"{unit.sources[0]}: clang-tidy was killed\n"
    return re.sub(re.escape(joined.name) + r":(\d+)", lambda at: unit.place_of(int(at[1])), said)


def check(unit: Unit, version: str, cache: Path) -> str:
    stamp = stamp_of(unit, version, cache)
    complaints = "" if stamp.exists() else complaints_about(unit)
    if not complaints:
        stamp.touch()
    return complaints


def main() -> int:
    build, cache = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
    cache.mkdir(parents=True, exist_ok=True)
    version = subprocess.check_output(["clang-tidy", "--version"], text=True).split("Host CPU")[0]
    wanted = {os.path.abspath(name) for name in sys.argv[3:]}
    units = [unit for unit in units_of(build) if not wanted or wanted & set(unit.sources)]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        complaints = "".join(pool.map(lambda unit: check(unit, version, cache), units))
    print(complaints, end="")
    print(f"clang-tidy: {sum(len(unit.sources) for unit in units)} files", end=", ")
    print("with findings" if complaints else "no findings")
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())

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
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MOST_FILES_TOGETHER = 12


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@functools.cache
def digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def compiler_flags(build: Path) -> dict[str, list[str]]:
    """By source file. clang cannot parse CUDA 13, so kernels are checked as the emulation's C++."""
    flags = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        if Path(words[0]).name != "nvcc" and entry["file"].startswith(str(ROOT)):
            kept = words[1 : words.index("-o")]
            flags[entry["file"]] = [
                "-xc++",
                *(w for w in kept if w not in ("-Wno-restrict", "-Werror")),
            ]
    # Only one of the CUDA back end and its stand-in is ever compiled.
    flags.setdefault(str(ROOT / "cuda/absent.cpp"), flags[str(ROOT / "host/base/error.cpp")])
    return flags


def stamp_of(source: str, flags: list[str], version: str, cache: Path) -> Path:
    """A file that exists once the source has passed as it is now."""
    headers = shlex.split(output_of("c++", "-M", *flags, source).replace("\\\n", " "))[1:]
    inputs = [version, source, *flags, *map(digest, [*headers, str(ROOT / ".clang-tidy")])]
    return cache / hashlib.sha256(" ".join(inputs).replace(str(ROOT), "").encode()).hexdigest()


def complaints_about(source: str, flags: list[str]) -> str:
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", source, "--", *flags]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        return ""
    return result.stdout or result.stderr or f"{source}: clang-tidy was killed\n"


@functools.cache
def stands_alone(source: str) -> bool:
    """Kernels are compiled once for each target, by including themselves."""
    return source.endswith(".cu") or "HWY_" in Path(source).read_text()


@functools.cache
def private_names(source: str) -> set[str]:
    """Roughly, what the file declares in unnamed namespaces."""
    text = Path(source).read_text()
    hidden = "".join(re.findall(r"^namespace \{$.*?^\}  // namespace$", text, re.M | re.S))
    return set(
        re.findall(r"^(?!using|namespace|//)\S[^=({\n]*?(\w+)(?:\[\w*\])? ?[=({]", hidden, re.M)
    )


def groups_of(sources: list[str], flags: dict[str, list[str]]) -> list[list[str]]:
    """Most of the time goes on library headers, so files that can be one are checked as one."""
    groups: list[list[str]] = []
    for source in sorted(sources):
        for group in [] if stands_alone(source) else groups:
            if (
                len(group) < MOST_FILES_TOGETHER
                and flags[group[0]] == flags[source]
                and not stands_alone(group[0])
                and not any(private_names(source) & private_names(other) for other in group)
            ):
                group.append(source)
                break
        else:
            groups.append([source])
    return groups


def check(group: list[str], flags: list[str], stamps: dict[str, Path]) -> list[str]:
    """Returns the complaints. Those about a joined file count only if a part alone draws them."""
    if len(group) == 1:
        complaints = complaints_about(group[0], flags)
    else:
        with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
            joined.write("".join(Path(source).read_text() for source in group))
            joined.flush()
            complaints = complaints_about(joined.name, flags)
        if complaints:
            half = len(group) // 2
            return check(group[:half], flags, stamps) + check(group[half:], flags, stamps)
    if complaints:
        return [complaints]
    for source in group:
        stamps[source].touch()
    return []


def main() -> int:
    build, cache = Path(sys.argv[1]), Path(sys.argv[2])
    cache.mkdir(parents=True, exist_ok=True)
    version = output_of("clang-tidy", "--version").split("Host CPU")[0]
    flags = compiler_flags(build)
    sources = [os.path.abspath(name) for name in sys.argv[3:]] or list(flags)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        found = pool.map(lambda source: stamp_of(source, flags[source], version, cache), sources)
        stamps = dict(zip(sources, found, strict=True))
        groups = groups_of([source for source in sources if not stamps[source].exists()], flags)
        results = pool.map(lambda group: check(group, flags[group[0]], stamps), groups)
        complaints = [complaint for result in results for complaint in result]
    print("".join(complaints), end="")
    print(f"clang-tidy: {len(sources)} files, {len(complaints)} with findings")
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())

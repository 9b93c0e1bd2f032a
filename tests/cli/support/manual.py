"""Reads the manual and the help, as a user would."""

import functools
import re
from pathlib import Path

from media import run

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / name for name in ("README.md", "CHANGELOG.md", "SECURITY.md")]
PAGES += sorted((ROOT / "docs").glob("*.md"))
GUIDE = ROOT / "docs" / "guide.md"
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def prose(page):
    return FENCED.sub("", page.read_text())


@functools.cache
def help_of(*command):
    return run(*command, "--help").stdout


def commands():
    listed = re.search(r"^Subcommands:\n(.*?)\n\n", help_of(), re.I | re.M | re.S)[1]
    return re.findall(r"^  ([a-z]+)", listed, re.MULTILINE)


def options_of(*command):
    """Each name of each option, and whether it takes a value."""
    lines = re.findall(r"^  (-[-\w,]+)( [A-Z])?", help_of(*command), re.MULTILINE)
    return {name: bool(value) for names, value in lines for name in names.split(",")}

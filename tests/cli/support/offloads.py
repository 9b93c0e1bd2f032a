"""Makes cards, offloads them, and looks at what came of it."""

import json
import os
import random
import stat
from pathlib import Path

from media import run

SHOT_AT = 1_700_000_000_123_456_789
CLIPS = {"Clip/C1.MXF": 3000, "Clip/C2.MXF": 1_100_000, "Clip/C3.MXF": 4096, "INDEX.XML": 70}
COPIES = ("raid/A001", "shuttle/A001")


def shoot(card="A001", files=None, seed=0):
    """Adds files of these sizes, whose bytes depend on the name and the seed."""
    for name, size in (CLIPS if files is None else files).items():
        path = Path(card, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(random.Random(os.fsencode(f"{seed}{name}")).randbytes(size))
        os.utime(path, ns=(SHOT_AT, SHOT_AT + seed * 10**12))
    return card


def spoil(path):
    """Changes the last byte, and neither the size nor the date."""
    before, data = os.stat(path), bytearray(Path(path).read_bytes())
    data[-1] ^= 1
    Path(path).write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def contents(top, *, histories=False):
    """The date of all that is in a folder, with a file's bytes and a link's target."""
    found = {}
    for path in [Path(top), *Path(top).rglob("*")]:
        status = path.lstat()
        if histories or not {"ascmhl", "ascmhl_superseded"} & set(path.parts):
            held = path.read_bytes() if stat.S_ISREG(status.st_mode) else None
            held = os.readlink(path) if path.is_symlink() else held
            found[str(path.relative_to(top))] = (status.st_mtime_ns, held)
    return found


def offload(*arguments, card="A001", to=("raid", "shuttle"), **options):
    """Returns the card's report, which must call it safe to wipe only on exit 0."""
    places = [word for place in to for word in ("--dest", place)]
    done = run("offload", card, *places, "--json", *arguments, **options)
    (report,) = json.loads(done.stdout)["cards"]
    assert report["safe_to_wipe"] == (done.returncode == 0)
    return report


def statuses(report):
    return [copy["status"] for copy in report["copies"]]


def verified(folder, **options):
    (report,) = json.loads(run("verify", "--json", folder, **options).stdout)["folders"]
    return report


def manifests(folder):
    return sorted(Path(folder, "ascmhl").glob("*.mhl"))

"""Hash lists that other programs wrote."""

import shutil
from pathlib import Path

import pytest
from media import convert, pattern


@pytest.mark.parametrize(
    ("sample", "listed", "size"),
    [
        ("A002R2EC/ascmhl", "Clips/A002C006_141024_R2EC.mov", 5),
        ("0001_TEST01_2019-10-11_155603.mhl", "Clips/A002C007_141024_R2EC.mov", 5),
        ("legacy_v1_xxhash64be.mhl", "file1.txt", 305),
    ],
)
def test_a_clip_in_place_of_a_listed_file_differs(samples, sample, listed, size):
    clip = Path(pattern(f"card/{listed}", "-c:v prores_ks -f mov", frames=1))
    source = samples / "mhl" / sample
    (shutil.copytree if source.is_dir() else shutil.copy)(source, Path("card") / source.name)
    report = convert(clip, code=3)
    assert report["mhl"] == "differs"
    assert f"bytes, not {size}" in " ".join(report["warnings"])
    assert "cannot be trusted" not in " ".join(report["warnings"])

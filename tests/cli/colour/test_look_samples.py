"""LUTs and colour decisions from real programs."""

from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from colours import as_people_save, signals, through_ocio, through_rushes
from media import convert, pattern, run


def test_every_lut_matches_opencolorio(samples):
    rgb = signals()
    for path in sorted((samples / "luts").iterdir()):
        lines = [
            line.split(b"#")[0] if path.suffix == ".cube" else line
            for line in path.read_bytes().splitlines()
        ]
        # OpenColorIO alone refuses a title on a file with two tables.
        lines = [line for line in lines if not line.startswith(b"TITLE")]
        plain = Path("plain-" + path.name)
        plain.write_bytes(
            b"\n".join(lines).replace(b"\t", b" ").replace(b"trilinear", b"tetrahedral")
        )
        expected = through_ocio(rgb, ocio.FileTransform(str(plain), interpolation=ocio.INTERP_BEST))
        error = np.abs(through_rushes(rgb, "--lut", path) - expected) / np.maximum(
            np.abs(expected), 1
        )
        # Only a CLF has operations that must be baked.
        assert (
            np.quantile(error, 0.99) * 876 if path.suffix == ".clf" else error.max() * 4095
        ) < 1, path.name


def test_every_lut_loads_as_people_save_it(samples):
    def exported(path):
        run("lut", "--from", "vlog", "--lut", path, "--size", "3", "--overwrite", "-o", "out.cube")
        return Path("out.cube").read_text().split("TITLE")[1]

    for path in sorted((samples / "luts").iterdir()):
        forms = as_people_save(
            path.read_bytes().replace(b" ", b"\t" if path.suffix != ".clf" else b" ")
        )
        variant = Path("LOOK" + path.suffix.upper())
        variant.write_bytes(b"\xef\xbb\xbf" + forms["crlf"])
        assert exported(variant) == exported(path), path.name


@pytest.mark.parametrize(
    ("name", "stem", "slope", "saturation"),
    [
        ("cdl/cdl_test1.cc", "any", [1.1, 1.2, 1.3], 0.7),
        ("cdl/cdl_test_ASC_SOP.cc", "any", [1.1, 1.2, 1.3], 0.42),
        ("cdl/cdl_test_SATNode.cc", "any", [1.1, 1.2, 1.3], 0.42),
        ("cdl/cdl_test1.ccc", "cc0001", [1, 1, 0.9], 1.7),
        ("cdl/cdl_test1.cdl", "cc0001", [1, 1, 0.9], 1.7),
        (
            "cdl/cdl_example01.edl",
            "B_0031C009_241010_132827_h1C2T",
            [0.9282, 0.9312, 0.9296],
            0.964,
        ),
        ("cdl/cdl_frmc_example01.edl", "C004C008_240813ZW", [1.04751, 1.0378, 1.02485], 1),
        ("ale/sample_cdl.ale", "A005_C010_0501J0_001", [0.8714, 0.9334, 0.9947], 0.9),
    ],
)
def test_every_cdl(samples, name, stem, slope, saturation):
    clip = pattern(f"{stem}.mov", frames=1, size="64x32")
    for text in as_people_save((samples / name).read_bytes()).values():
        variant = Path(Path(name).name.upper())
        variant.write_bytes(text)
        found = convert(clip, "--dry-run", "--cdl", variant)["cdl"]
        assert (found["slope"], found["saturation"]) == (slope, saturation)


def test_a_sample_entry_with_a_power_of_zero(samples):
    clip = pattern("ZZ100_501 (LAY3).mov", frames=1, size="64x32")
    assert "power of 0" in convert(clip, "--cdl", samples / "cdl/cdl.edl", code=1)["error"]

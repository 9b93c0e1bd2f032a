"""Prints the accuracy figures of docs/matching.md, from seeded pairs of made-up cameras.

Usage: python3 tests/cli/support/match_accuracy.py, after a build.
"""

import os
import subprocess
import tempfile

import numpy as np
from media import RUSHES
from pairs import Camera, llog, miss, scene, shoot, slog3, srgb, unpublished_log

PAIRS = 24


def draw_camera(random, curve):
    exposure = 0.4 if curve is srgb else random.uniform(0.6, 1.2)
    return Camera(curve, tuple(exposure * random.uniform(0.8, 1.2, 3)), random.uniform(0.03, 0.25))


def is_matched(*options):
    command = [RUSHES, "match", "a.png", "b.png", "-o", "m.json", "--overwrite", *options]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def main():
    random = np.random.default_rng(2)
    errors = {"joint": [], "paper": []}
    untouched = []
    unrelated_refused = 0
    for pair in range(PAIRS):
        curves = random.permutation([llog, slog3, srgb, unpublished_log])
        reference, source = (draw_camera(random, curve) for curve in curves[:2])
        light = scene(100 + pair)
        shoot(reference, source, first=light, second=light)
        seen = light[100:500:4, 150:750:4]
        untouched.append(1023 * np.abs(source.signal(seen) - reference.signal(seen)).mean())
        for method, found in errors.items():
            if is_matched("--method", method):
                found.append(miss(reference, source, seen))
        shoot(reference, source, first=light, second=scene(200 + pair))
        unrelated_refused += not is_matched()

    print("| Method | Median error, codes | Worst pair | Refused |\n|---|---|---|---|")
    for name, found in [("No correction", untouched), *errors.items()]:
        print(f"| {name} | {np.median(found):.2f} | {max(found):.2f} | {PAIRS - len(found)} |")
    print(f"{unrelated_refused} of {PAIRS} unrelated pairs were refused.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()

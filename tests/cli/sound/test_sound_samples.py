"""Real recorders' files."""

import numpy as np
from media import convert, sound
from night import take


def test_sound_devices(samples):
    take("a.mov", 24, "12:40:00:00", "24000/1001")
    clip = convert("a.mov", "--sound", samples / "sound")
    poly = samples / "sound/sounddevices_702t_A101_1.wav"
    assert clip["sync"] == {
        "files": [str(poly)],
        "by": "timecode",
        "error_frames": None,
        # The file starts one sample after 12:39:59:00.
        "first_sample": 24 * 2002 - 1,
        "timecode": "12:40:00:00",
        "scene": "A101",
        "take": "1",
        "roll": "18Y12M31",
        "tracks": ["MKH516 A", "Boom"],
    }
    recorded = sound(poly).reshape(-1, 2)[48_047 : 48_047 + 48_048]
    assert np.array_equal(sound(clip["outputs"][0], 1), recorded[:, 1])


def test_zoom_set_of_mono_and_stereo(samples):
    take("a.mov", 5, "22:40:11:00")
    sync = convert("a.mov", "--sound", samples / "sound")["sync"]
    assert (sync["first_sample"], sync["tracks"]) == (48_000, ["BOOM", "Mix-L", "Mix-R"])

"""rushes' OP-Atom beside a file that Media Composer made."""

from aaf2.mxf import MXFFile
from atoms import packages_of
from media import convert, mediainfo, tag

# Avid leaves the first at zero, and the second out.
OWN_CHOICES = {"VideoLineMap", "LinkedSlotID"}


def descriptor(path):
    (found,) = [o for o in MXFFile(str(path)).objects.values() if "StoredWidth" in o.data]
    return found.data


def test_a_daily_of_avids_own_file_is_described_as_avid_describes_it(samples):
    theirs = samples / "clips" / "dnxhr_lb_avid_opatom.mxf"
    options = ("--to", "source", "--codec", "dnxhr-lb", "--container", "mxf-atom")
    (ours,) = convert(theirs, *options)["outputs"]

    def facts(path):
        _, (source,), (tape,) = packages_of([path])
        (track,) = source["tracks"]
        assert track["source"] == (tape["id"], tape["tracks"][0]["id"])
        (general,), (picture,) = mediainfo(path, "General"), mediainfo(path, "Video")
        described = descriptor(path)
        return {
            "track": [track[key] for key in ("id", "number", "kind", "rate", "length", "start")],
            "tape": [(t["id"], t["kind"], t["length"], t.get("timecode")) for t in tape["tracks"]],
            "tags": [tag(path, key) for key in ("operational_pattern_ul", "reel_name", "timecode")],
            "file": [general["Format_Profile"], general["Format_Settings"]],
            "picture": [
                picture[key]
                for key in ("CodecID", "Format_Settings_Wrapping", "colour_range", "FrameCount")
            ],
            "descriptor": {key: described[key] for key in descriptor(ours).keys() - OWN_CHOICES},
        }

    assert facts(ours) == facts(theirs)

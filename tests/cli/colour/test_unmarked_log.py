"""Clips that do not say their curve, and options that contradict those that do."""

import json
from pathlib import Path

import pytest
from media import (
    AS_RECORDED,
    convert,
    convert_all,
    ffmpeg,
    greys,
    patch_codes,
    pattern,
    run,
)
from originals import CUBE, PRORES, by_leica, contrasty, flat, marked

TAGGED_709 = "-color_trc bt709 -color_primaries bt709"
ARRI_KEYS = "-movflags use_metadata_tags -metadata com.arri.camera.colorgammasxs=LOG-C"


def curves(clips):
    return [clip["from"] and clip["from"]["curve"] for clip in clips]


def verdict(*arguments, code=0):
    """It must be the same from probe, a dry run and the real thing."""
    seen = [
        json.loads(run(*command, "--json", *arguments, code=code).stdout)["clips"]
        for command in (
            ["probe"],
            ["convert", "--dry-run", "--overwrite"],
            ["convert", "--overwrite"],
        )
    ]
    assert len({str([(clip["from"], clip["error"]) for clip in clips]) for clips in seen}) == 1
    return seen[-1]


@pytest.mark.parametrize(
    ("make", "way_out"),
    [
        (lambda: by_leica(flat("a.mov", "-c:v libx264 -pix_fmt yuv420p")), "--assume llog"),
        (
            lambda: flat("card/PRIVATE/JVC/CQAV/CLIP/a.mov", "-c:v libx264 -pix_fmt yuv420p"),
            "--assume jlog1",
        ),
        (
            lambda: flat("a.mov", "-c:v libx264 -pix_fmt yuv420p -color_primaries bt2020"),
            "--assume",
        ),
        (lambda: flat("a.mov", f"{PRORES} {TAGGED_709}"), "--assume"),
        (lambda: flat("a.mov", f"{PRORES} -flags:v -bitexact"), "--assume"),
        # Neither black frames nor bars are the picture's own blacks.
        (
            lambda: flat("a.mov", f"{PRORES} -vf pad=360:240:20:30,tpad=start=5:stop=5", frames=6),
            "--assume",
        ),
    ],
    ids=["leica", "jvc", "wide", "ten-bit", "transcoded", "letterboxed"],
)
def test_what_may_be_log_fails_before_any_work(make, way_out):
    source = make()
    (clip,) = verdict(source, code=1)
    assert way_out in clip["error"]
    assert not Path("dailies").exists()
    assert curves(verdict(source, "--assume", "llog")) == ["llog"]
    assert convert(source, "--to", "source", "-o", "copy")["warnings"] == []


def test_ordinary_clips_need_no_option_and_get_no_warning():
    by_leica(contrasty("in/a.mov"))
    contrasty("in/b.mov")
    flat("in/c.mov", "-c:v libx264 -pix_fmt yuv420p")
    marked(flat("in/d.mov"), "s-cinetone", "rec709")
    marked(flat("in/e.mov"), gamut=None)
    flat("in/f.mov", f"{PRORES} -color_trc arib-std-b67 -color_primaries bt2020")
    clips = verdict("in")
    assert curves(clips) == ["rec709"] * 4 + ["slog3", "hlg"]
    assert [clip["warnings"] for clip in clips] == [[]] * 6


@pytest.mark.parametrize("coding", ["-c:v prores_aw", "-c:v libx264 -g 4", "-c:v libx264 -g 99"])
@pytest.mark.parametrize("extension", ["mov", "mkv"])
def test_later_frames_count_but_one_is_not_enough(coding, extension):
    for name, when, code in (("late", "gte(N,12)", 0), ("slate", "eq(N,0)", 1)):
        draw = f"-vf format=yuv422p10le,geq=lum='if({when},64+X*2,300+X)':cb=512:cr=512"
        convert(
            pattern(f"{name}.{extension}", f"{draw} {coding} {AS_RECORDED}", frames=32),
            "--dry-run",
            code=code,
        )


def test_assume_never_overrules_and_from_does_only_for_a_clip_that_is_named():
    marked(flat("card/a.mov"))
    marked(contrasty("card/b.mov"), "rec709", "rec709")
    by_leica(flat("card/c.mov"))
    assert curves(verdict("card", "--assume", "llog")) == ["slog3", "rec709", "llog"]
    clips = verdict("card", "--from", "slog3", code=1)
    assert curves(clips) == ["slog3", None, "slog3"]
    assert "--assume slog3" in clips[1]["error"]
    assert curves(verdict("card/b.mov", "--from", "slog3")) == ["slog3"]
    Path("show.toml").write_text(
        'version = 1\n[[rules]]\nwhen.camera = "Leica*"\nassume = "llog"\n'
        '[[rules]]\nwhen.name = "b"\nfrom = "vlog"\n'
    )
    assert curves(verdict("card", "--config", "show.toml")) == ["slog3", "vlog", "llog"]


def test_a_log_with_no_formula_needs_its_lut():
    flat(
        "a.mov",
        f"{PRORES} -movflags use_metadata_tags -metadata com.dji.camera.ColorGammaSxS=D-LogM",
    )
    Path("a.cube").write_text(CUBE)
    for options in ([], ["--assume", "dlog"]):
        assert "--lut" in verdict("a.mov", *options, code=1)[0]["error"]
    assert verdict("a.mov", "--lut", "a.cube")[0]["warnings"] == []


def test_the_gamut_follows_the_model():
    mxf = Path(pattern("c300.mxf", "-c:v mpeg2video", frames=1))
    for theirs, ours in (("FFmpeg", "CANON "), ("OP1a Muxer", "EOS C300  ")):
        mxf.write_bytes(
            mxf.read_bytes().replace(theirs.encode("utf-16-be"), ours.encode("utf-16-be"))
        )
    Path("show.toml").write_text('version = 1\n[[rules]]\nwhen.camera = "Canon*"\nfrom = "clog"\n')
    for options in (["--from", "clog"], ["--config", "show.toml"]):
        clip = convert(mxf, *options, "--dry-run")
        assert (clip["camera"], clip["from"]["curve"], clip["from"]["gamut"]) == (
            "Canon EOS C300",
            "clog",
            "bt709",
        )
    assert "clog/bt709" in convert(flat("a.mov"), "--from", "clog", code=1)["error"]
    first_sl = by_leica(flat("sl.mov"), "LEICA SL (Typ 601)")
    assert convert(first_sl, "--assume", "llog")["from"]["gamut"] == "bt709"


def test_log_that_ffmpeg_put_in_video_range_is_read_so():
    greys("original.mkv", [95, 420], options="-c:v ffv1 -color_range pc")
    ffmpeg(
        "-i original.mkv -vf scale=in_range=pc:out_range=tv -color_range tv -c:v prores_ks a.mov"
    )
    ffmpeg("-i original.mkv -vf setrange=tv -color_range tv -c:v prores_ks unscaled.mov")
    for name in ("a.mov", "unscaled.mov"):
        codes = patch_codes(convert(name, "--from", "slog3")["outputs"][0])[:, 0]
        assert codes == pytest.approx([64, 432], abs=4)


def test_a_renders_stale_keys_are_not_believed():
    as_render = f"{PRORES} {TAGGED_709} {ARRI_KEYS} -metadata software=DaVinciResolve"
    assert curves(verdict(contrasty("graded.mov", as_render))) == ["rec709"]
    assert "--assume" in verdict(flat("doubtful.mov", as_render), code=1)[0]["error"]
    assert curves(verdict("doubtful.mov", "--assume", "logc3")) == ["logc3"]
    assert curves(verdict(flat("original.mov", f"{PRORES} {TAGGED_709} {ARRI_KEYS}"))) == ["logc3"]


def test_one_lut_is_not_put_on_several_curves():
    marked(flat("card/a.mov"))
    marked(flat("card/b.mov"), "s-log2", "s-gamut")
    Path("a.cube").write_text(CUBE)
    assert all("--lut-in" in c["error"] for c in verdict("card", "--lut", "a.cube", code=1))
    verdict("card", "--lut", "a.cube", "--lut-in", "slog3")


@pytest.mark.parametrize("target", ["hlg", "source"])
def test_a_lut_must_say_what_it_gives_unless_that_is_rec709(target):
    Path("a.cube").write_text(CUBE)
    call = ("convert", marked(flat("a.mov")), "--lut", "a.cube", "--to", target)
    assert "--lut-out" in run(*call, code=2).stderr
    run(*call, "--lut-out", "rec709")


@pytest.mark.parametrize("codec", ["prores-4444", "dnxhr-hqx", "dpx"])
def test_linear_light_is_not_clipped(codec):
    assert (
        "exr" in convert(marked(flat("a.mov")), "--to", "linear", "--codec", codec, code=1)["error"]
    )
    convert(contrasty("b.mov"), "--to", "linear", "--codec", codec)


def test_a_timecode_that_cannot_exist_is_damage():
    mkv = pattern("a.mkv", "-c:v ffv1 -metadata timecode=10:00:00:27", rate="25")
    assert "does not exist" in verdict(mkv, code=3)[0]["damage"]


def test_every_sample_converts_with_no_option_and_no_warning(samples):
    clips = convert_all(samples / "clips", "--dry-run", code=1)
    refused = {Path(clip["source"]).name: clip["error"] for clip in clips if clip["error"]}
    # Avid's picture file came without its sound files.
    (warning,) = [warning for clip in clips for warning in clip["warnings"]]
    assert "sound files" in warning
    assert "--assume" in refused.pop("slog3_sgamut3cine_high_contrast_rgb48.png")
    # These hold RAW, a bare frame, and no picture.
    assert sorted(refused) == [
        "canon_m50_boxes_only.cr3",
        "prores_apple_422_hlg_1080p.prores",
        "sony_fx3_metadata_only.mp4",
    ]

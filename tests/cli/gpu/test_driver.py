"""rushes with NVIDIA's real libcuda, as Debian ships it. That starts with no card."""

import ctypes
import json
import os
import shutil
from pathlib import Path

import pytest
from media import CACHE, convert, pattern, run
from service import Node, clip, lines_of, stand_in
from service import start_fixture as start_fixture


@pytest.fixture
def driver():
    """The environment in which it lies outside the system's folders, beside a private file."""
    if not (CACHE / "libcuda/libcuda.so.1").exists():
        pytest.skip("Debian's libcuda has not been fetched")
    if Path("/proc/driver/nvidia").exists():
        pytest.skip("this machine has a driver of its own")
    toolkit = json.loads(run("doctor", "--json").stdout)["cuda"]["toolkit"] or ""
    if not toolkit.startswith("12."):
        pytest.skip("rushes was not built with CUDA 12")
    # Run as root, libcuda would make its device in the machine's /dev.
    drop_capability, make_devices = 24, 27
    ctypes.CDLL(None).prctl(drop_capability, make_devices, 0, 0, 0)
    shutil.copytree(CACHE / "libcuda", "driver")
    Path("driver/private").write_text("secret")
    Path("mps").mkdir()
    folders = {"LD_LIBRARY_PATH": "driver", "CUDA_MPS_PIPE_DIRECTORY": "mps"}
    return {name: os.path.abspath(folder) for name, folder in folders.items()}


def test_debians_driver_is_new_enough(driver):
    environment = {**os.environ, **driver}
    missing = json.loads(run("doctor", "--json", env=environment).stdout)["cuda"]["missing"]
    assert missing.startswith("the NVIDIA driver finds no device")
    assert convert(pattern("a.mov"), "--from", "llog", env=environment)["backend"] == "cpu"


def test_a_job_may_open_a_driver_outside_the_system(start, driver):
    node = start(Node, "--attempts", "1", environment=driver)
    job = node.ended(node.submit(clip("media/a.mov")))
    assert job["clips"][0]["backend"] == "cpu"
    (worker,) = node.status()["workers"]
    assert worker["backend"].startswith("CPU, because the NVIDIA driver finds no device")
    assert f"Conversions run on: {worker['backend']}" in node.text()
    node.stop()

    node = start(Node, "--attempts", "1", "--backend", "cuda", environment=driver)
    assert "finds no device" in node.ended(node.submit(clip("media/b.mov")), "failed")["error"]


def test_the_drivers_neighbours_stay_closed(start, driver):
    script = "cat $LD_LIBRARY_PATH/private >>$here/seen; head -c4 $LD_LIBRARY_PATH/libcuda.so.1 >>$here/seen"
    node = start(
        Node, program=stand_in(f"[[ $1 == convert ]] && {{ {script}; }}"), environment=driver
    )
    if "--no-sandbox" in node.process.args or "no Landlock" in node.text():
        pytest.skip("there is no sandbox here")
    node.ended(node.submit(clip("media/a.mov")))
    assert set(lines_of("seen")[0].split("\x7f")) == {"", "ELF"}


def test_the_driver_is_first_started_where_its_setuid_helper_can_run(start):
    """This stand-in has a GPU only once something with privileges has loaded the module."""
    if "NoNewPrivs:\t1" in Path("/proc/self/status").read_text():
        pytest.skip("the tests themselves run with no new privileges")
    found = json.dumps({"cuda": {"devices": [{"name": "L4", "self_test": [{"passed": True}]}]}})
    program = stand_in(f"""if [[ $1 == doctor ]]; then
      grep -q 'NoNewPrivs:.0' /proc/self/status && touch $here/module
      [[ -e $here/module ]] && echo '{found}' && exit
    fi""")
    node = start(Node, program=program, environment={"CUDA_VISIBLE_DEVICES": "0"})
    assert [(w["gpus"], w["backend"]) for w in node.status()["workers"]] == [(1, "L4")]

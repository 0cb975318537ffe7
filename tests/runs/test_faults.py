"""Kills, full disks and damaged files."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import h5py
import pytest

import bayesspread as bs
from bayesspread.kernels import jit
from bayesspread.report import run as report
from bayesspread.workflow.folders import UNFINISHED

pytestmark = pytest.mark.xdist_group("runs")
FULL = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def contents(folder):
    files = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    aside = (UNFINISHED, ".bayesspread-")
    return {name: path.read_bytes() for name, path in files.items() if not name.parts[0].startswith(aside)}


@pytest.fixture
def run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "run")


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_stage_leaves_one_whole_run(run, tmp_path):
    stages = [
        "Compiling",
        "Searching",
        "Tuning",
        "Sampling",
        "Scoring dates",
        "Deriving",
        "Checking",
        "Drawing the report",
    ]
    script = Path(__file__).with_name("kill_at_each_stage.py")
    subprocess.run([sys.executable, script, run, *stages, "Moving", "First run"], check=True, timeout=800)
    for stage in stages:
        assert contents(tmp_path / stage) == contents(run), stage
        assert bs.load(tmp_path / stage).seed == 1
    assert bs.load(tmp_path / "Drawing the report" / UNFINISHED).seed == 99
    assert bs.load(tmp_path / "First run").seed == 99
    # Once the new files are complete, whoever opens the folder next moves them in.
    assert bs.load(tmp_path / "Moving").seed == 99
    assert json.loads((tmp_path / "Moving" / "summary.json").read_text())["seed"] == 99


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (FULL, bs.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_ctrl_c_keeps_the_earlier_run_and_the_new_draws(
    fault, raised, run, small_fit, monkeypatch
):
    def fail(*_):
        raise fault

    before = contents(run)
    monkeypatch.setattr(report, "write_report", fail)
    with pytest.raises(raised):
        small_fit.with_settings(interval=0.5).save(run)
    assert contents(run) == before
    assert bs.load(run / UNFINISHED).interval == 0.5


def test_a_locked_file_is_not_called_damaged(run, command):
    fcntl = pytest.importorskip("fcntl")
    with (run / "fit.nc").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)  # as HDF5 does for a writer
        status, _, errors = command("report", run)
    assert (status, errors.count("\n")) == (2, 1)
    assert "fit.nc cannot be read: it is locked" in errors


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (OSError("Unable to open file (unable to lock file, Win32 GetLastError() = 33)"), "is locked"),
        (PermissionError(errno.EACCES, "Permission denied"), "another program has it open"),
        (OSError(errno.EIO, "file read failed"), os.strerror(errno.EIO)),
    ],
)
def test_nor_is_one_that_the_system_will_not_give(fault, words, small_run, monkeypatch):
    monkeypatch.setattr("xarray.open_datatree", Mock(side_effect=fault))
    with pytest.raises(bs.InputError, match=f"cannot be read: .*{words}"):
        bs.load(small_run)


@pytest.mark.parametrize(
    ("place", "fault"),
    [
        ("bayesspread.results.summaries.tempfile.TemporaryFile", FULL),
        ("bayesspread.workflow.fit.discrepancies", FULL),  # its kernels may have to be cached
        ("bayesspread.workflow.fit.discrepancies", RuntimeError(f"g++: error writing: {FULL.strerror}")),
    ],
)
def test_a_full_scratch_folder_or_cache_gets_one_message(place, fault, run, command, monkeypatch):
    before = contents(run)
    monkeypatch.setattr(place, Mock(side_effect=fault))
    status, _, errors = command("report", run)
    assert (status, errors.count("Error:"), contents(run)) == (2, 1, before)
    assert f"{FULL.strerror}. Make room" in errors


def test_a_fault_of_the_program_keeps_its_traceback(small_run, command, monkeypatch):
    monkeypatch.setattr("bayesspread.workflow.fit.discrepancies", Mock(side_effect=ZeroDivisionError))
    with pytest.raises(ZeroDivisionError):
        command("report", small_run)


@pytest.mark.parametrize("damage", ["empty", "cut", "text", "flipped", "lost group"])
def test_a_damaged_file_gets_a_clear_message(damage, run, command):
    path = run / "fit.nc"
    content = bytearray(path.read_bytes())
    with h5py.File(path, "r+") as file:
        content[file["posterior/speed_q"].id.get_chunk_info(0).byte_offset + 3] ^= 1
        del file["classical"]
    if damage != "lost group":
        path.write_bytes(
            {"empty": b"", "cut": content[:9000], "text": b"date,IT_5Y\n", "flipped": content}[damage]
        )
    status, _, errors = command("report", run)
    assert (status, errors.count("\n")) == (2, 1)
    assert f"{path} is damaged" in errors


def test_a_newer_format_asks_for_an_upgrade(run):
    with h5py.File(run / "fit.nc", "r+") as file:
        file.attrs["format_version"] = 999
    with pytest.raises(bs.InputError, match=r"format version 999.*Upgrade"):
        bs.load(run)


def test_a_folder_with_no_run_is_named(tmp_path):
    with pytest.raises(bs.InputError, match="holds no run"):
        bs.load(tmp_path)


def test_kernels_find_another_cache_where_theirs_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BAYESSPREAD_CACHE", str(tmp_path / "file" / "cache"))
    folder = jit.cache_folder.__wrapped__()
    assert os.access(folder, os.W_OK)
    folder.rmdir()

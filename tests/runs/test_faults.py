"""Kills, full disks and damaged files."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import bayesspread as bs
from bayesspread.kernels import jit
from bayesspread.report import run as report
from bayesspread.workflow.folder import STAGING, rewriting

pytestmark = pytest.mark.xdist_group("runs")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and STAGING not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.fixture
def run(small_run, tmp_path):
    return shutil.copytree(small_run, tmp_path / "run")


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
    assert bs.load(tmp_path / "Drawing the report" / STAGING).seed == 99
    assert bs.load(tmp_path / "First run").seed == 99
    # Once the new files are complete, whoever opens the folder next moves them in.
    assert bs.load(tmp_path / "Moving").seed == 99
    assert json.loads((tmp_path / "Moving" / "summary.json").read_text())["seed"] == 99


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), bs.InputError),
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
    assert bs.load(run / STAGING).interval == 0.5


def test_a_new_run_drops_stale_files_and_keeps_the_users(tmp_path):
    def write(*names):
        with rewriting(tmp_path) as staging:
            (staging / "tables").mkdir()
            for name in names:
                (staging / "tables" / name).write_text(name)

    write("a.csv", "stale.csv")
    (tmp_path / "tables" / "mine.csv").write_text("mine")
    write("a.csv")
    assert sorted(path.name for path in (tmp_path / "tables").iterdir()) == ["a.csv", "mine.csv"]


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

"""What a command may replace in a folder, and that it leaves one whole result."""

import errno
import itertools
import os
from contextlib import suppress
from unittest.mock import Mock

import pytest

from bayesspread.errors import InputError
from bayesspread.files import stamps_of
from bayesspread.workflow.folders import LEDGER, UNFINISHED, Destination, finish_interrupted, kinds
from tests.runs.stops import STOPS, before_each_change, stopped

OLD = {"fit.nc": "old", "tables/same.csv": "same", "tables/stale.csv": "old", "report.html": "old"}
NEW = {"fit.nc": "new", "tables/same.csv": "same", "figures/fresh.png": "new", "report.html": "new"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def shown(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith((".", UNFINISHED))}


def write(folder, files, kind=kinds.RUN, meanwhile=lambda: None, **options):
    destination, rest = Destination(folder, kind, **options), dict(files)
    destination.require_free()
    draws = rest.pop("fit.nc", None)
    with destination.writing(draws and (lambda path: path.write_text(draws))) as staging:
        put(staging, rest)
        meanwhile()


def refusal(folder, kind=kinds.RUN, **options):
    before = shown(folder)
    with pytest.raises(InputError) as raised:
        Destination(folder, kind, **options).require_free()
    assert shown(folder) == before
    return str(raised.value)


def test_a_new_run_drops_stale_files_and_keeps_the_users(tmp_path):
    write(tmp_path, OLD)
    put(tmp_path, {"tables/mine.csv": "mine"})
    write(tmp_path, NEW)
    assert shown(tmp_path) == NEW | {"tables/mine.csv": "mine"}
    assert set(os.listdir(tmp_path)) == {LEDGER, "fit.nc", "report.html", "tables", "figures"}  # noqa: PTH208


@pytest.mark.parametrize(
    "how",
    [pytest.param(how, marks=[] if how in ("kill", "open elsewhere") else pytest.mark.slow) for how in STOPS],
)
def test_a_stop_at_each_step_leaves_one_whole_run(how, tmp_path):
    outcomes = []
    for step in itertools.count():
        write(folder := tmp_path / str(step), OLD)
        with stopped(folder, step, how) as tried, suppress(InputError):
            write(folder, NEW)
        if not STOPS[how][1]:  # a program that lives on puts things in order itself
            assert shown(folder) in (OLD, NEW), tried[step]
        finish_interrupted(folder)
        outcomes.append(shown(folder))
        assert outcomes[-1] in (OLD, NEW), tried[step]
        Destination(folder, kinds.RUN).require_free()  # so the list is that run's
        if len(tried) <= step:
            break
    assert (outcomes[0], outcomes[-1]) == (OLD, NEW)


@pytest.mark.parametrize("name", OLD)
def test_a_file_that_is_open_elsewhere_keeps_the_old_run_and_the_new_draws(name, tmp_path):
    def held_open(paths):
        if str(tmp_path / name) in paths:
            raise PermissionError(errno.EACCES, "Permission denied", paths[0])

    write(tmp_path, OLD)
    with before_each_change(tmp_path, held_open), pytest.raises(InputError) as raised:
        write(tmp_path, NEW)
    assert f"{tmp_path / name}: Permission denied. Close it" in str(raised.value)
    assert f"`bayesspread report {tmp_path / UNFINISHED}`" in str(raised.value)
    assert (shown(tmp_path), shown(tmp_path / UNFINISHED)) == (OLD, {"fit.nc": "new"})


def test_saved_draws_outlast_later_runs(tmp_path):
    for files in (OLD, NEW):
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, files, meanwhile=Mock(side_effect=KeyboardInterrupt))
    write(tmp_path, NEW | {"fit.nc": "third"})
    assert [path.read_text() for path in sorted(tmp_path.glob(f"{UNFINISHED}*/fit.nc"))] == ["old", "new"]


def test_a_file_that_appears_during_the_work_is_kept_and_so_are_the_draws(tmp_path):
    with pytest.raises(InputError, match=r"report\.html is not listed.*draws are safe"):
        write(tmp_path, NEW, meanwhile=lambda: put(tmp_path, {"report.html": "mine"}))
    assert shown(tmp_path) == {"report.html": "mine", "fit.nc": "new"}


@pytest.mark.parametrize("name", [*kinds.RUN.files, "tables/fitted.csv", "figures/a.pdf", "tables", LEDGER])
def test_a_users_file_is_named_before_the_work(name, tmp_path):
    put(tmp_path, {name: "mine"})
    assert refusal(tmp_path).startswith(f"{tmp_path / name} is ")


def test_an_edited_file_or_an_input_is_the_users_by_any_name(tmp_path):
    write(run := tmp_path / "run", OLD)
    (tmp_path / "alias.csv").symlink_to(run / "tables/stale.csv")
    assert "stale.csv is an input" in refusal(run, inputs=stamps_of([tmp_path / "alias.csv"]))
    put(run, {"tables/same.csv": "sane"})
    assert "same.csv has changed" in refusal(run)


@pytest.mark.parametrize("name", ["tables", "report.html"])
def test_nothing_is_written_through_a_link_or_over_one(name, tmp_path):
    write(run := tmp_path / "run", OLD)
    (run / name).rename(tmp_path / name)
    (run / name).symlink_to(tmp_path / name)
    assert refusal(run).startswith(str(run / name))


def test_the_folder_itself_may_be_a_link(tmp_path):
    write(tmp_path / "run", OLD)
    (tmp_path / "latest").symlink_to(tmp_path / "run")
    write(tmp_path / "latest", NEW)
    assert shown(tmp_path / "run") == NEW


def test_a_list_cannot_reach_outside_its_folder(tmp_path):
    put(tmp_path, {"mine.csv": "same"})
    write(run := tmp_path / "run", OLD)
    put(run, {LEDGER: (run / LEDGER).read_text().replace("tables/same.csv", "../mine.csv")})
    refusal(run)


def test_simulated_data_stay_beside_their_fit_and_other_results_do_not_mix(tmp_path):
    write(tmp_path, {"yields.csv": "data"}, kinds.SIMULATION)
    for files in (OLD, NEW):
        write(tmp_path, files, inputs=stamps_of([tmp_path / "yields.csv"]))
    assert shown(tmp_path) == NEW | {"yields.csv": "data"}
    for kind in (kinds.SIMULATION, kinds.BATCH, kinds.COMPARISON, kinds.CALIBRATION, kinds.CURVES):
        assert "holds a run" in refusal(tmp_path, kind)


def test_a_list_of_bare_names_holds_for_files_no_newer_than_itself(tmp_path):
    for name in ("kept", "edited"):
        put(tmp_path / name, OLD | {LEDGER: "".join(f"{each}\n" for each in sorted(OLD))})
    write(tmp_path / "kept", NEW)
    assert shown(tmp_path / "kept") == NEW
    later = (tmp_path / "edited" / LEDGER).stat().st_mtime + 3600
    os.utime(tmp_path / "edited/report.html", (later, later))
    assert "report.html has changed" in refusal(tmp_path / "edited")


def test_a_full_cache_does_not_stop_the_writing(tmp_path, monkeypatch):
    full = Mock(side_effect=OSError(errno.ENOSPC, "No space left on device"))
    monkeypatch.setattr("bayesspread.workflow.folders.recovery.FileLock", full)
    write(tmp_path, NEW)
    assert shown(tmp_path) == NEW

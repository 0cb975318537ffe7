"""A fit that is long says so, goes on after a kill, and gives one result on any number of cores."""

import os
from types import SimpleNamespace

import numpy as np
import pytest

import bayesspread as bs
from bayesspread.inference import chains, checkpoints, search
from bayesspread.inference.checkpoints import Checkpoints
from bayesspread.progress import Notice
from bayesspread.workflow import blocks, long_runs
from bayesspread.workflow.progress_bars import showing

pytestmark = pytest.mark.xdist_group("spreads")


@pytest.fixture(scope="module")
def model():
    sampler = {"chains": 2, "draws": 20, "tune": 20, "starts": 2, "attempts": 1}
    return bs.load_model(
        "vasicek-spreads", issuers=["A", "B", "C"], factors=1, maturities=[2, 10], sampler=sampler,
        data={"start": "2010", "end": "2012"},
    )  # fmt: skip


@pytest.fixture(scope="module")
def data(model):
    return model.simulate(seed=1).data


@pytest.fixture(scope="module")
def unbroken(model, data):
    return model.fit(**data, progress=False)


@pytest.fixture
def unfinished(tmp_path, monkeypatch):
    monkeypatch.setattr(long_runs, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(checkpoints, "LEAST_SECONDS", 0)
    return tmp_path / "unfinished"


def stop_at(last):
    def progress(stage, *_):
        if stage == last:
            raise KeyboardInterrupt

    return progress


@pytest.mark.fits
def test_a_stopped_fit_does_only_what_is_left_and_ends_as_an_unbroken_one(
    model, data, unbroken, unfinished, monkeypatch
):
    with pytest.raises(KeyboardInterrupt):
        model.fit(**data, progress=stop_at("Scoring dates"))
    kept = sorted(unfinished.glob("*/*.npz"), key=os.path.getmtime)
    kept[-1].write_bytes(kept[-1].read_bytes()[:100])

    sampled = []
    for name in ("_by_nutpie", "_by_walnuts"):
        sample = getattr(chains, name)
        monkeypatch.setattr(chains, name, lambda *each, sample=sample: sampled.append(1) or sample(*each))
    monkeypatch.delattr(search, "maximise")
    monkeypatch.setenv("BAYESSPREAD_CORES", "1")
    resumed = model.fit(**data, progress=False)
    assert len(sampled) == 1  # the chain whose file was cut short
    for group in ("posterior", "sample_stats"):
        assert resumed.idata[group].equals(unbroken.idata[group])
    assert not list(unfinished.iterdir())


@pytest.mark.fits
def test_blocks_on_cores_of_their_own_give_the_same_draws(model, data, unbroken, monkeypatch):
    monkeypatch.setenv("BAYESSPREAD_CORES", "2")
    monkeypatch.setattr(blocks, "cores", lambda: 2)
    stages = set()
    shared = model.fit(**data, progress=lambda stage, *_: stages.add(stage))
    assert "Fitting (parts 2 to 3 of 3)" in stages
    assert shared.idata["posterior"].equals(unbroken.idata["posterior"])


@pytest.mark.fits
@pytest.mark.parametrize(("limit", "count"), [(0, 1), (long_runs.LONG_SECONDS, 0)])
def test_only_a_long_fit_says_so_and_before_its_search(model, data, unfinished, monkeypatch, limit, count):
    monkeypatch.setattr(long_runs, "LONG_SECONDS", limit)
    stages, stop = [], stop_at("Searching (part 1 of 3)")
    with pytest.raises(KeyboardInterrupt):
        model.fit(**data, progress=lambda stage, *_: stages.append(stage) or stop(stage))
    assert sum(isinstance(stage, Notice) for stage in stages) == count


@pytest.mark.parametrize(
    ("foreseen", "parts", "expected"), [(30, 7, [2 * 45 * 7]), (60, 7, [60 * 7]), (30, 1, [])]
)
def test_a_fit_that_outlasts_its_forecast_says_so_once(foreseen, parts, expected, monkeypatch):
    clock, told = SimpleNamespace(perf_counter=lambda: now), []
    monkeypatch.setattr(long_runs, "time", clock)
    forecast = long_runs.Forecast(parts, told.append)
    now = 100
    forecast.revise()  # still compiling
    forecast.begin(foreseen)
    for elapsed in (25, 45, 65):
        now = 100 + elapsed
        forecast.revise()
    assert told == expected


def test_a_notice_names_what_would_shorten_this_fit_and_stands_whole_in_a_log(model, data, capsys):
    problem = model.problem(data)
    with showing(True) as show:
        show(long_runs.notice_of(3 * 3600, problem, "nuts", resumable=False), 0, 1)
    assert capsys.readouterr().err == (
        "This fit will take about 3 hours, and longer if it must sample again. "
        "To shorten it, take fewer `issuers`, or the method `laplace`, for a first look.\n"
    )
    assert "about 20 minutes" in long_runs.notice_of(1300, problem, "ml", resumable=True)


def test_a_step_is_found_only_from_the_same_start_and_a_bad_disk_only_loses_it(tmp_path, unfinished):
    store = Checkpoints(tmp_path)
    store.of_step(np.zeros(2), 1.5).save({"point": np.arange(3.0)})
    assert store.of_step(np.zeros(2), 1.5).load()["point"].tolist() == [0, 1, 2]
    assert store.of_step(np.zeros(2), np.nextafter(1.5, 2)).load() is None
    (tmp_path / "file").touch()
    blocked = Checkpoints(tmp_path / "file" / "folder").of_step(1)
    blocked.save({"point": np.zeros(1)})
    assert blocked.load() is None


def test_the_work_of_a_fit_that_is_never_run_again_goes_after_a_month(model, data, unfinished):
    for name in ("old", "recent"):
        (unfinished / name).mkdir(parents=True)
    os.utime(unfinished / "old", (0, 0))
    with long_runs.resuming(model.problem(data), "nuts", 0):
        assert [each.name for each in unfinished.iterdir()] == ["recent"]

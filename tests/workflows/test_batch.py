import shutil

import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.workflow.batches.plan import read_jobs

pytestmark = pytest.mark.xdist_group("batch")

JOBS = """
files = { returns = "returns.csv" }
seed = 3
set = { distribution = "normal", sampler = { chains = 2, draws = 30, tune = 40, starts = 1, attempts = 1 } }

[grid]
specifications = ["returns"]
issuers = ["DE", "FR"]
windows = [{ start = 2020-05-01 }]

[[jobs]]
name = "early"
specification = "returns"
set = { issuers = ["FR"], data.end = "2020-04" }

[[jobs]]
name = "absent"
specification = "returns"
set.issuers = ["IT"]
"""
RUNS = ["early", "returns_DE_2020-05-01-to-last", "returns_FR_2020-05-01-to-last"]


def write_inputs(folder):
    model = bs.load_model("returns", issuers=["DE", "FR"], data={"start": "2020-01", "end": "2020-08"})
    model.simulate(seed=1).data["returns"].to_csv(folder / "returns.csv")
    (folder / "jobs.toml").write_text(JOBS)
    return folder / "jobs.toml"


def tables_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    return bs.batch(write_inputs(folder), folder / "out", workers=2, progress=False)


def test_a_failed_job_leaves_the_others_and_the_index_tells(local):
    table = local.table().set_index("job")
    assert list(table.index) == [RUNS[0], "absent", *RUNS[1:]]
    assert list(local.failures) == ["absent"]
    assert table.loc[RUNS[0], "message"] == local.load(RUNS[0]).answer
    index = (local.folder / "index.html").read_text()
    assert all(f'<a href="{name}/report.html">' in index for name in RUNS)
    assert "1 failed" in index


def test_a_job_is_the_fit_that_its_seed_gives(local):
    (job,) = (each for each in local.jobs if each.name == RUNS[2])
    alone = bs.load_model("returns", **job.changes).fit(seed=3, progress=False, **job.files)
    pd.testing.assert_frame_equal(alone.table("parameters"), local.load(job.name).table("parameters"))
    assert alone.problem.observed.index[0] == pd.Timestamp("2020-05-01")


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_tables(local, cluster, tmp_path):
    from distributed import Client

    file, killed = write_inputs(tmp_path), []

    def kill_a_busy_worker(stage, done, total):
        if stage.startswith("Running") and done == 1:
            (tmp_path / "returns.csv").unlink()  # no worker reads it
            with Client(cluster.address, set_as_default=False) as client:
                tasks, about = client.processing(), client.scheduler_info()["workers"]
            busiest = max(tasks, key=lambda address: len(tasks[address]))
            killed.extend(tasks[busiest])
            cluster.workers[about[busiest]["name"]].kill()

    remote = bs.batch(file, tmp_path / "out", scheduler=cluster.address, progress=kill_a_busy_worker)
    assert killed
    assert list(remote.failures) == ["absent"]
    assert tables_in(remote.folder) == tables_in(local.folder)


def test_a_rerun_does_only_what_is_missing_or_changed(local, command, tmp_path, monkeypatch):
    monkeypatch.setattr("bayesspread.report.run.write_report", lambda *_: None)  # most of a job's time
    shutil.copytree(local.folder.parent, tmp_path, dirs_exist_ok=True)
    status, output, errors = command("batch", tmp_path / "jobs.toml", "-o", tmp_path / "out")
    assert (status, "3 had been done before" in output) == (2, True)
    assert "Error: absent: " in errors

    (tmp_path / "out" / RUNS[0] / "tables" / "parameters.csv").unlink()
    returns = pd.read_csv(tmp_path / "returns.csv", index_col=0, dtype=str)
    returns.loc["2020-06-02", "FR_10Y"] = "0.01"
    returns.to_csv(tmp_path / "returns.csv")
    again = bs.batch(tmp_path / "jobs.toml", tmp_path / "out", workers=1, progress=False)
    assert again.skipped == [RUNS[1]]
    assert tables_in(again.folder / RUNS[0]) == tables_in(local.folder / RUNS[0])
    assert tables_in(again.folder / RUNS[2]) != tables_in(local.folder / RUNS[2])


def test_a_job_overrides_the_top_of_the_file(tmp_path):
    (tmp_path / "jobs.toml").write_text(
        'files = "a.csv"\nmethod = "laplace"\nseed = 4\nset = { factors = 1, data.start = 2010 }\n'
        '[[jobs]]\nspecification = "mine.toml"\nfiles = ["b.csv", "c.csv"]\nseed = 0\nset.data.end = 2012\n'
        '[grid]\nspecifications = ["cir-spreads"]\nissuers = [["IT", "FR"]]\n'
    )
    own, of_grid = read_jobs(tmp_path / "jobs.toml")
    changes = {"factors": 1, "data": {"start": 2010, "end": 2012}}
    files = {"yields": [tmp_path / "b.csv", tmp_path / "c.csv"]}
    assert own == ("mine", str(tmp_path / "mine.toml"), changes, files, "laplace", 0)
    assert (of_grid.name, of_grid.seed, of_grid.changes["issuers"]) == ("cir-spreads_IT+FR", 4, ["IT", "FR"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no jobs"),
        ("[[job]]", "did you mean 'jobs'"),
        ("[[jobs]]\nname = 'a'", "specification' is missing"),
        ("[[jobs]]\nspecification = 'returns'\n" * 2, "two jobs are called 'returns'"),
        ("[[jobs]]\nspecification = 'returns'\nname = '../beside'", "cannot be the name"),
        ("[[jobs]]\nspecification = 'returns'\nname = 'index.html'", "cannot be the name"),
        ("[grid]\nspecifications = ['returns']\nwindows = [{ start = 'May' }]", "not a date"),
        ("method = 'mcmc'", "method should be"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(command, tmp_path, text, message):
    (tmp_path / "jobs.toml").write_text(text)
    status, _, errors = command("batch", tmp_path / "jobs.toml", "-o", tmp_path / "out")
    assert (status, message in errors, (tmp_path / "out").exists()) == (2, True, False)

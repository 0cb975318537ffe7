"""The real commands and their real file operations, around estimates and figures that cost nothing."""

import random
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.files import replacing
from bayesspread.results.store import read_tree
from bayesspread.workflow.fit import Fit
from tests.runs.stops import STOPS, stopped

pytestmark = pytest.mark.xdist_group("returns")
STORED = Path(__file__).parents[1] / "stored" / "format-1"
MODEL = "returns --set distribution=normal --set issuers=DE --set data.start=2020-01 --set data.end=2020-02"
COMMANDS = {
    "fit": "fit returns returns=returns.csv -o OUT",
    "simulate": f"simulate {MODEL} -o OUT",
    "demo": "demo -o OUT",
    "report": "report run.nc -o OUT",
    "report in place": "report OUT",
    "update": "update run.nc returns=returns.csv -o OUT",
    "compare": "compare run.nc twin.nc -o OUT",
    "calibrate": f"calibrate {MODEL} --replications 2 --workers 1 -o OUT",
    "batch": "batch jobs.toml --workers 1 -o OUT",
    "curves": "curves par.csv --set data.quotes=par -o OUT/named.csv --details OUT",
    "inspect": "inspect par.csv returns=returns.csv -o OUT/named.csv",
}
OUR_NAMES = [
    *("fit.nc", "summary.json", "report.html", "tables/parameters.csv", "tables/ranks.csv", "tables"),
    *("figures/picture.png", "figures", "returns.csv", "spec.toml", "README.txt", "truth/parameters.csv"),
    *("simulated/returns.csv", "comparison.csv", "design.json", "replications/00001.json", "jobs.csv"),
    *("index.html", "returns/fit.nc", "returns/job.json", "bonds.csv", "named-returns.csv", ".files"),
    *("unfinished-run", "unfinished-run/fit.nc", "unfinished-run/notes.txt", ".complete-run/fit.nc"),
]


def draw_page(path, *_, **__):
    for each in (path.parent / "figures" / "picture.png", path):
        with replacing(each) as scratch:
            scratch.write_text("drawn")


@pytest.fixture(scope="module")
def cheap_stages():
    fit, content = bs.load(STORED / "returns.nc"), (STORED / "returns.nc").read_bytes()
    model = bs.load_model("returns", issuers=["DE"], data={"start": "2020-01", "end": "2020-02"})
    scores = bs.compare({"a": fit, "b": fit}, progress=False).scores["a"]
    replication = {"mixed": True, "ranks": [{"kind": "parameter", "quantity": "scale", "rank": 0.5}]}
    summary = dict.fromkeys(["max_rhat", "min_ess_bulk", "rmse_bp"]) | {"warnings": [], "seconds": {}}

    def estimate(*_):
        return Fit(fit.tree, fit.problem)

    def read(path):
        return fit.tree if path.read_bytes() == content else read_tree(path)

    with pytest.MonkeyPatch.context() as patch:
        for place, stand_in in {
            **dict.fromkeys(["workflow.fitting.fit_problem", "workflow.model.fit_problem"], estimate),
            "workflow.batches.running.fit_problem": estimate,
            "workflow.calibration.study.replicate": lambda *_: replication,
            "workflow.comparison.ranking.leave_one_out": lambda *_: scores,
            "workflow.updating.pointwise_terms": lambda *_: fit.tree["log_likelihood"]["observed"].values,
            "workflow.demo.demo_model": cache(lambda: (model, model.simulate())),
            "workflow.fit.read_tree": read,
            "workflow.fit.write_tree": lambda _, path: path.write_bytes(content),
            "workflow.fit.discrepancies": lambda *_: [],
            "workflow.fit.Fit.table_names": ["parameters"],
            "workflow.fit.Fit.table": lambda *_: pd.DataFrame({"mean": [1.0]}),
            "workflow.fit.Fit.summary": summary | {"converged": True, "simulated": True},
            "workflow.fit.Fit.caveats": [],
            "workflow.fit.Fit.answer": "An answer.",
            "cli.looking.ready_models": dict,
            "report.run.write_report": lambda _, path, *__: draw_page(path),
            "report.update.write_short_report": lambda _, path, *__: draw_page(path),
            "report.comparison.write_comparison": draw_page,
            "report.page.write_page": draw_page,
        }.items():
            patch.setattr(f"bayesspread.{place}", stand_in)
        yield fit


@pytest.fixture
def run(cheap_stages, command, tmp_path, monkeypatch):
    """Run a line in a folder of inputs, with `out` for OUT."""
    monkeypatch.chdir(tmp_path)
    for name in ("run.nc", "twin.nc"):
        shutil.copy(STORED / "returns.nc", name)
    cheap_stages.problem.data["returns"].to_frame().to_csv("returns.csv")
    shutil.copy(STORED / "batch" / "jobs.toml", ".")
    Path("par.csv").write_text("date,DE_1Y,DE_2Y\n2020-01-06,3.0,3.1\n2020-01-07,3.1,3.3\n")
    return lambda line, out: command(*(word.replace("OUT", str(out)) for word in line.split()))


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def add_users_files(folder, names, rng):
    """Some are new, and some are edits of what a command wrote."""
    added = {}
    for path in (folder / name for name in names):
        content = f"mine {rng.random()}".encode()
        with suppress(FileExistsError, NotADirectoryError, IsADirectoryError, PermissionError):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            path.write_bytes(content)
            added[path] = content
    return added


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 400), marks=pytest.mark.slow)])
def test_no_two_commands_stopped_anywhere_touch_a_users_file(seeds, run, tmp_path):
    steps, stops_met = {}, 0
    for name, line in COMMANDS.items():
        folder = tmp_path / ("report" if name == "report in place" else name)
        with stopped(folder, 10**6, "kill") as tried:
            assert run(line, folder)[0] in (0, 3), name
        steps[name] = len(tried)
    for seed in seeds:
        rng, folder, users = random.Random(seed), tmp_path / f"seed-{seed}", {}
        first = rng.choice(list(COMMANDS))
        # Results of two kinds mostly refuse each other at once, so half of the pairs are of one command.
        for name in (first, rng.choice([first, rng.choice(list(COMMANDS))])):
            ours = sorted(path.relative_to(folder).as_posix() for path in files_in(folder))
            ours = [each for each in ours if each != "named.csv" and ".bayesspread-" not in each]
            names = rng.sample(OUR_NAMES, rng.choice([0, 1, 1, 1, 2, 3, len(OUR_NAMES)]))
            users |= add_users_files(folder, names + rng.sample(ours, bool(ours) and rng.random() < 0.3), rng)
            users |= {
                path: path.read_bytes()
                for path in folder.glob("unfinished-run*/fit.nc")
                if not any(folder.glob(".bayesspread-*/plan.json"))
            }
            step, how = rng.randrange(steps[name] * 5 // 4), rng.choice(list(STOPS))
            with stopped(folder, step, how) as tried:
                status, _, errors = run(COMMANDS[name], folder)
                assert status in (0, 2, 3, 130), (seed, errors)
            stops_met += len(tried) > step
            assert users.items() <= files_in(folder).items(), (seed, name, how, step)
    assert stops_met > len(seeds) / 3  # the others ended, or refused, before their stop


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("fit", "tables/parameters.csv"),
        ("simulate", "returns.csv"),
        ("demo", "simulated/spec.toml"),
        ("report", "figures/picture.png"),
        ("update", "summary.json"),
        ("compare", "report.html"),
        ("calibrate", "design.json"),
        ("batch", "index.html"),
        ("batch", "returns/job.json"),
        ("curves", "report.html"),
        ("inspect", "named-returns.csv"),
    ],
)
def test_a_command_runs_again_but_refuses_a_users_file_before_it_works(
    name, file, run, tmp_path, monkeypatch
):
    assert {run(COMMANDS[name], tmp_path / "own")[0] for _ in range(2)} <= {0, 3}
    users = add_users_files(tmp_path / "out", [file], random.Random(0))
    for work in (
        *("workflow.fitting.fit_problem", "workflow.batches.running.fit_problem", "workflow.model.simulate"),
        *("workflow.demo.demo_model", "workflow.fit.write_run", "workflow.updating.update", "data.load"),
        *("workflow.comparison.compare", "workflow.calibration.study.replicate", "curves.build.build_curves"),
    ):
        monkeypatch.setattr(f"bayesspread.{work}", Mock(side_effect=AssertionError(work)))
    status, _, errors = run(COMMANDS[name], tmp_path / "out")
    assert (status, f"{tmp_path / 'out' / file} is not" in errors) == (2, True), errors
    assert users.items() <= files_in(tmp_path / "out").items()


def test_a_fit_keeps_the_simulation_in_its_folder_and_refuses_a_batchs(run):
    run(COMMANDS["simulate"], "data")
    simulated = {path: content for path, content in files_in(Path("data")).items() if path.name != ".files"}
    with pytest.raises(bs.InputError, match="is an input"):
        bs.load_model("returns").simulate(returns="data/returns.csv").save("data")
    assert run("fit returns returns=OUT/returns.csv -o OUT", "data")[0] == 0
    assert simulated.items() < files_in(Path("data")).items()
    run(COMMANDS["batch"], "many")
    assert "many holds a batch" in run(COMMANDS["fit"], "many")[2]


def test_bare_draws_are_replaced_only_by_their_own_report_or_update(run):
    for folder, line in {"a": "report OUT", "b": "update OUT returns=returns.csv -o OUT"}.items():
        Path(folder).mkdir()
        shutil.copy("run.nc", f"{folder}/fit.nc")
        with pytest.raises(bs.InputError, match=r"fit\.nc is not listed"):
            bs.load("run.nc").save(folder)
        assert run(line, folder)[0] in (0, 3)
        assert Path(folder, "report.html").is_file()


def test_a_named_file_is_overwritten_unless_it_is_an_input(run):
    Path("zero.csv").write_text("from yesterday")
    Path("alias.csv").hardlink_to("par.csv")
    for line in ("curves par.csv --set data.quotes=par -o OUT", "inspect par.csv -o OUT"):
        assert run(line, "zero.csv")[0] == 0
        assert "alias.csv is an input" in run(line, "alias.csv")[2]
    assert Path("zero.csv").read_text().startswith("date,DE_1Y")

"""The command line: what it writes, and what it says of bad input."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs

pytestmark = pytest.mark.xdist_group("runs")
SUMMARY_KEYS = {
    *("family", "method", "converged", "max_rhat", "min_ess_bulk", "min_ess_tail", "divergences"),
    *("gradient_evaluations", "max_log_likelihood", "rmse_bp", "warnings", "seconds"),
}


@pytest.fixture
def yields_file(small_yields, tmp_path):
    small_yields.to_csv(tmp_path / "yields.csv")
    return tmp_path / "yields.csv"


@pytest.mark.slow  # CI also runs the demo, from the wheel
def test_the_demo_converges_near_its_truth_and_says_that_it_is_simulated(command, tmp_path):
    status, output, _ = command("demo", "-o", tmp_path)
    assert status == 0
    assert output.endswith(f"Report: {tmp_path / 'report.html'}\n")
    assert "Simulated data" in (tmp_path / "report.html").read_text()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert set(summary) >= SUMMARY_KEYS
    assert summary["converged"]
    fitted, chances = (
        pd.read_csv(tmp_path / "tables" / name).merge(pd.read_csv(tmp_path / "simulated" / "truth" / name))
        for name in ("fitted.csv", "default_probability.csv")
    )
    assert fitted["value"].between(fitted["lower"], fitted["upper"]).mean() == pytest.approx(0.9, abs=0.07)
    # All probabilities share one recovery rate and one drift, so together they are one case, not a coverage.
    assert ((chances["mean"] - chances["value"]) / chances["sd"]).abs().max() < 3


def test_a_fit_that_fails_its_checks_is_saved_and_exits_3(command, tmp_path):
    short = ["--set", "sampler={chains=2, draws=20, tune=40, starts=1, attempts=1}", "--set", "data.end=2008"]
    assert (
        command("simulate", "cir-spreads", *short, "--set", "maturities=[2,10]", "-o", tmp_path / "data")[0]
        == 0
    )
    status, _, errors = command("fit", tmp_path / "data" / "spec.toml", "-o", tmp_path / "run")
    assert status == 3
    assert "effective draws" in errors
    assert "Do not rely on these numbers" in (tmp_path / "run" / "report.html").read_text()
    assert not bs.load(tmp_path / "run").converged


def test_report_changes_the_tables_and_keeps_the_draws(command, small_run, small_fit, tmp_path):
    run = shutil.copytree(small_run, tmp_path / "run")
    assert (
        command("report", run, "--set", "horizons=[5]", "--set", "recovery=0.7", "--set", "interval=0.5")[0]
        == 0
    )
    new, old = pd.read_csv(run / "tables" / "default_probability.csv"), small_fit.table("default_probability")
    assert set(new["horizon"]) == {5}
    assert new["mean"].mean() > 1.7 * old.query("horizon == 5")["mean"].mean()
    np.testing.assert_allclose(bs.load(run).table("default_probability")["lower"], new["lower"])
    np.testing.assert_array_equal(bs.load(run).flat_draws(), small_fit.flat_draws())
    status, _, errors = command("report", run, "--set", "factors=3")
    assert (status, "without a new fit" in errors) == (2, True)


def test_a_printed_specification_can_be_edited_and_read(command, tmp_path):
    assert "vasicek-spreads" in command("models")[1]
    (tmp_path / "mine.toml").write_text(command("models", "cir-spreads")[1].replace('"DE"', '"FR"'))
    assert bs.load_model(tmp_path / "mine.toml").settings.reference == "FR"


def test_inspect_names_what_the_data_can_feed(command, yields_file, tmp_path):
    status, output, _ = command("inspect", yields_file, "-o", tmp_path / "clean.csv")
    assert status == 0
    assert "cir-spreads" in output.partition("can feed")[2].partition("cannot")[0]
    np.testing.assert_allclose(bs.read(tmp_path / "clean.csv").values, bs.read(yields_file).values)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("issuers=SIMM", "no series of 'SIMM', which `issuers` names; did you mean 'SIM'"),
        ("reference=US", "no series of 'US', which `reference` names"),
        ("issuers=DE", "an issuer besides the reference"),
        ("factros=2", "did you mean 'factors'"),
        ("sampler.drawz=2", "did you mean 'sampler.draws'"),
        ("family=spread", "did you mean 'spreads'"),
        ("data.end=2015-10", "too few dates"),
        ("maturities=[2,30]", "asks for 30 years"),
        ("recovery=40", "recovery: give one fraction"),
        ("horizons=[-1]", "horizons"),
        ("factors=0", "at least one factor"),
        ("factors=500", "factors"),
        ("priors.halflife=1", "did you mean 'priors.half_life'"),
        ("priors.mean=[1,2,3]", "priors.mean has the shape [3]"),
        ('priors.mean={distribution="Normal", sigma=1}', "outside 0 to inf"),
        ('priors.mean={distribution="Gama"}', "'Gamma'"),
        ("priors.risk_price=0", "follows from"),
        ("factors", "KEY=VALUE"),
    ],
)
def test_a_bad_setting_gets_one_message(change, words, command, yields_file, tmp_path):
    status, output, errors = command(
        "fit", "cir-spreads", yields_file, "--set", change, "-o", tmp_path / "run"
    )
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert words in errors
    assert not (tmp_path / "run").exists()


def test_bad_files_get_one_message(command, small_yields, yields_file, tmp_path):
    small_yields[["DE_2Y", "SIM_10Y"]].to_csv(tmp_path / "apart.csv")
    with_text = small_yields.astype(object)
    with_text.iloc[3, 4] = "high"
    with_text.to_csv(tmp_path / "text.csv")
    (tmp_path / "broken.toml").write_text("family = spreads")
    for arguments, words in [
        (["cir-spreads", tmp_path / "absent.csv"], "absent.csv"),
        (["cir-spreads", tmp_path / "apart.csv"], "share no maturity"),
        (["cir-spreads", tmp_path / "text.csv"], "high"),
        (["cir-spreads"], "needs a table of yields"),
        (["cir-spreads", yields_file, f"macro={yields_file}"], "no use for macro"),
        (["cir-spreads", f"yeilds={yields_file}"], "did you mean 'yields'"),
        (["cir-spread", yields_file], "did you mean 'cir-spreads'"),
        ([tmp_path / "broken.toml", yields_file], "line 1"),
    ]:
        status, _, errors = command("fit", *arguments, "-o", tmp_path / "run")
        assert (status, errors.count("\n"), words in errors) == (2, 1, True), errors
    assert "is a file" in command("fit", "cir-spreads", yields_file, "-o", yields_file)[2]
    assert "would be overwritten" in command("simulate", "cir-spreads", yields_file, "-o", tmp_path)[2]


def imported_by(program):
    listing = f"import sys\n{program}\nprint(*sys.modules)"
    return subprocess.run(
        [sys.executable, "-c", listing], capture_output=True, text=True, check=True
    ).stdout.split()


def test_help_and_loading_import_no_more_than_they_need(small_run):
    assert not {"numpy", "pandas"} & set(imported_by("import bayesspread.cli"))
    assert "pymc" not in imported_by(f"import bayesspread; bayesspread.load({str(small_run)!r}).summary")

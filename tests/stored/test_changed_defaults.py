"""A later release changes a default. Runs keep the old one, and work that rests on it is done again."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from pydantic import create_model

import bayesspread as bs
from bayesspread.families.frame.registry import problem_class
from bayesspread.families.frame.specification import as_table, settings_of
from bayesspread.results.store import new_tree, write_tree
from bayesspread.workflow.destinations import fingerprint

FORMAT_1 = Path(__file__).with_name("format-1")
OLD_PRIOR, NEW_PRIOR = (bs.Prior("LogNormal", median=median, sigma=1) for median in (2, 7))
# What release 0.1.0 gave for the specification and the data of each of its runs.
FINGERPRINTS = {
    "cir-spreads": "f3ad74a3f64029d059265134",
    "common-rate": "f5048bb880d9c575ed87a73f",
    "credit-liquidity": "cbccb03f606831cfbdda0353",
    "fiscal": "357d880fa068cf8aba1c6d11",
    "macro-finance": "451fc5703b26f1c44c6ed612",
    "returns": "34263179431a6fcd739fe33c",
    "spread-factors": "5531dacc9f4ca335f2e3f026",
    "two-countries": "e6993e8256604b77b3433888",
}

of_spreads, of_fiscal, of_returns = map(pytest.mark.xdist_group, ("cir-spreads", "fiscal", "returns"))


def as_a_user_gives_it(problem):
    """The same specification and data, under the defaults of today."""

    def stated(table):
        own = {key: each for key, each in table.items() if not key.startswith("default_")}
        return own | {key: stated(own[key]) for key in own.keys() & {"policy_channel"}}

    return type(problem)(settings_of(stated(as_table(problem.settings)), ""), problem.data)


@pytest.fixture(params=[1, 2], ids="format-{}".format)
def stored(request, tmp_path):
    """The path of a run in each format. That of format 2 is written now, with the draws of the other."""

    def path_of(name):
        path = FORMAT_1 / name
        if request.param == 2:
            old, path = bs.load(path), tmp_path / "format-2.nc"
            draws, problem = old.flat_draws(), as_a_user_gives_it(old.problem)
            classical = [old.tree["classical"][key].to_numpy() for key in ("estimate", "standard_error")]
            write_tree(new_tree(problem, draws, {}, classical, old.record), path)
        with h5py.File(path) as file:
            assert file.attrs["format_version"] == request.param
        return path

    return path_of


@pytest.fixture
def change_spreads(change_priors):
    return lambda: change_priors("spreads", half_life=NEW_PRIOR, error_widening=0.5)


@pytest.fixture
def change_keys(monkeypatch):
    def change(family, **defaults):
        kind = problem_class(family, "")
        fields = {key: (kind.SETTINGS.model_fields[key].annotation, each) for key, each in defaults.items()}
        monkeypatch.setattr(kind, "SETTINGS", create_model("Later", __base__=kind.SETTINGS, **fields))

    return change


def assumed(problem):
    return problem.parameters.priors["half_life"], problem.parameters.fixed["error_widening"].max()


@of_spreads
def test_a_report_keeps_the_old_prior_and_fixed_value(stored, change_spreads, command, tmp_path, monkeypatch):
    monkeypatch.setattr("bayesspread.report.run.write_report", lambda *_: None)  # most of the time
    path = stored("cir-spreads.nc")

    def tables(folder):
        command("report", path, "--set", "horizons=[3]", "-o", tmp_path / folder)
        return {each.name: each.read_bytes() for each in (tmp_path / folder).glob("tables/*.csv")}

    before = tables("before")
    change_spreads()
    assert {"default_probability.csv", "prior_sensitivity.csv"} <= set(before)
    assert tables("after") == before
    for fit in map(bs.load, (path, tmp_path / "after")):
        assert (assumed(fit.problem), fit.discrepancies) == ((OLD_PRIOR, 0), [])
    assert assumed(as_a_user_gives_it(fit.problem)) == (NEW_PRIOR, 0.5)


@of_spreads
def test_an_update_keeps_its_weights(stored, change_spreads):
    path = stored("cir-spreads.nc")
    new = bs.load(path).problem.data["yields"].to_frame()[-1:].shift(freq="ME")
    before = bs.update(path, new, progress=False)
    change_spreads()
    after = bs.update(path, new, progress=False)
    assert np.ptp(before.log_weights) > 0
    np.testing.assert_array_equal(after.log_weights, before.log_weights)
    assert assumed(after.problem) == (OLD_PRIOR, 0)


@of_spreads
def test_a_comparison_refits_under_the_old_defaults(stored, change_spreads, monkeypatch):
    runs, refitted = {"released": FORMAT_1 / "cir-spreads.nc", "other": stored("cir-spreads.nc")}, []
    fit = bs.load(runs["released"])

    def refit(problem, *_):
        refitted.append(assumed(problem))
        return fit

    def scores():
        start = fit.problem.observed.index[-2]
        return bs.compare(runs, "lfo", start=start, workers=1, progress=False).scores

    monkeypatch.setattr("bayesspread.workflow.comparison.leave_future_out.fit_problem", refit)
    before = scores()["released"]
    change_spreads()
    for after in scores().values():
        pd.testing.assert_frame_equal(after, before)
    assert set(refitted) == {(OLD_PRIOR, 0)}


@of_spreads
def test_a_key_that_was_not_set_stays_so(stored, change_keys):
    path = stored("cir-spreads.nc")
    change_keys("spreads", maturities=(2.0, 5.0))
    fit = bs.load(path)
    updated = bs.update(fit, fit.problem.data["yields"].to_frame()[-1:], progress=False)
    assert bs.load_model("cir-spreads").settings.maturities == (2.0, 5.0)
    for each in (fit, fit.with_settings(interval=0.5), updated):
        assert each.problem.settings.maturities is None


def scenarios_of(problem):
    return list(problem.quantities()["scenario_spread"].coords["scenario"])


@of_fiscal
def test_the_default_scenario_stays_until_the_user_gives_one(stored, change_keys):
    path = stored("fiscal.nc")
    change_keys("fiscal", default_scenarios={"debt": {"a later one": {"debt": [30.0]}}})
    fit = bs.load(path)
    assert scenarios_of(as_a_user_gives_it(fit.problem)) == ["a later one"]
    assert scenarios_of(fit.with_settings(interval=0.5).problem) == ["debt 10 points higher"]
    own = fit.with_settings(scenarios={"mine": {"debt": 5}})
    assert scenarios_of(own.problem) == ["mine"]
    assert scenarios_of(own.with_settings(scenarios={"more": {"debt": 1}}).problem) == ["mine", "more"]


@of_fiscal
def test_the_policy_channel_keeps_its_own_fixed_values(stored, change_priors):
    path = stored("policy-channel/fit.nc")
    before = bs.load(path)
    values, mark = next(before.each_draw(1)), fingerprint(as_a_user_gives_it(before.problem), {})
    change_priors("macro_finance", macro_error_sd=0.5)
    after, terms = bs.load(path), before.problem.log_likelihood(values)
    later = as_a_user_gives_it(after.problem)
    np.testing.assert_array_equal(after.problem.log_likelihood(values), terms)
    assert not np.allclose(later.log_likelihood(values), terms)
    assert fingerprint(later, {}) != mark


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in FINGERPRINTS]
)
def test_unchanged_defaults_give_the_fingerprint_of_the_release(name):
    problem = as_a_user_gives_it(bs.load(FORMAT_1 / f"{name}.nc").problem)
    assert fingerprint(problem, problem.data) == FINGERPRINTS[name]


@pytest.fixture
def keys_of_the_release(change_keys):
    change_keys("returns", volatile_spells=False)


@of_returns
@pytest.mark.usefixtures("keys_of_the_release")
@pytest.mark.parametrize(
    ("defaults", "done"),
    [({}, True), ({"nu": NEW_PRIOR}, True), ({"scale": NEW_PRIOR}, False), ({"location": 0.0}, False)],
    ids=["none", "of another law", "prior", "fixed value"],
)
def test_a_job_of_the_release_is_done_until_its_defaults_change(
    defaults, done, change_priors, tmp_path, monkeypatch
):
    def refuse(*_):
        raise bs.InputError("fitted again")

    monkeypatch.setattr("bayesspread.workflow.batches.running.fit_problem", refuse)
    folder = shutil.copytree(FORMAT_1 / "batch", tmp_path / "batch")
    change_priors("returns", **defaults)
    again = bs.batch(folder / "jobs.toml", folder / "out", workers=1, progress=False)
    assert again.skipped == ["returns"] * done
    assert [each.message for each in again.failures.values()] == ["fitted again"] * (not done)


@of_returns
@pytest.mark.usefixtures("keys_of_the_release")
def test_a_calibration_of_the_release_resumes_until_its_defaults_change(change_priors, tmp_path, monkeypatch):
    monkeypatch.setattr("bayesspread.workflow.calibration.study.replicate", None)
    monkeypatch.setattr("bayesspread.report.calibration.write_calibration", lambda *_: None)
    folder = shutil.copytree(FORMAT_1 / "calibration", tmp_path / "calibration")
    span = {"start": "2020-01", "end": "2020-02"}
    model = bs.load_model("returns", issuers=["DE"], distribution="normal", data=span)

    def resume():
        return bs.calibrate(model, output=folder, replications=2, method="laplace", workers=1, progress=False)

    assert list(resume().replications) == [1, 2]
    change_priors("returns", scale=NEW_PRIOR)
    with pytest.raises(bs.InputError, match="holds a calibration with another specification"):
        resume()

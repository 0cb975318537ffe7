"""Loading computes the log prior and log-likelihood of a few draws again, and warns if they differ."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayesspread as bs
from bayesspread.results import store

pytestmark = pytest.mark.xdist_group("cir-spreads")

RUN = Path(__file__).with_name("format-1") / "cir-spreads.nc"


@pytest.fixture
def tree():
    return store.read_tree(RUN)


@pytest.fixture
def reloaded(tmp_path):
    def through_a_file(tree):
        store.write_tree(tree, tmp_path / "fit.nc")
        return bs.load(tmp_path)

    return through_a_file


def next_month(fit):
    return bs.update(fit, fit.problem.data["yields"].to_frame()[-1:].shift(freq="ME"), progress=False)


def test_the_warning_reaches_the_summary_the_page_and_standard_error(tree, reloaded, command, tmp_path):
    tree["log_likelihood"]["observed"].values[..., 4] += 0.25
    date = reloaded(tree).problem.observed.index[4]
    _, _, errors = command("report", tmp_path, "--set", "horizons=[3]")
    warning = (
        "The log-likelihood differs from the stored one by up to 0.25 log points, in 4 of 4 draws checked, "
        f"most on {date:%Y-%m-%d}."
    )
    assert f"Warning: {warning}" in errors
    assert warning in json.loads((tmp_path / "summary.json").read_text())["warnings"][0]
    assert warning in (tmp_path / "report.html").read_text()


def test_another_prior_is_named(tree, reloaded):
    tree["log_prior"]["speed_q"].values[0, 0, 0, 0] -= 0.01
    (warning,) = reloaded(tree).discrepancies
    assert warning.startswith("The log prior differs from the stored one by up to 0.01 log points, in 1 of 4")
    assert "for speed_q." in warning


def test_a_run_with_other_dates_is_told_so(tree, reloaded):
    tree["log_likelihood"] = tree["log_likelihood"].to_dataset().isel(date=slice(10))
    (warning,) = reloaded(tree).discrepancies
    assert "and the stored one of 10." in warning


def test_updates_and_comparisons_pass_the_warning_on(tree, reloaded):
    tree["log_likelihood"]["observed"].values[..., 4] += 0.25
    tree["log_prior"]["speed_q"].values[:] += 1
    fit = reloaded(tree)
    assert len(fit.discrepancies) == 2
    assert reloaded(next_month(reloaded(next_month(fit).tree)).tree).discrepancies == fit.discrepancies
    caveats = bs.compare({"sound": RUN, "altered": fit}, progress=False).caveats
    assert [each.text for each in caveats[:2]] == [f"altered: {text}" for text in fit.discrepancies]


def test_an_update_in_single_precision_gives_none(reloaded, monkeypatch):
    monkeypatch.setattr(store, "MANY_TERMS", 0)
    monkeypatch.setattr("bayesspread.results.discrepancies.ABSOLUTE_TOLERANCE", 1e-9)
    fit = reloaded(next_month(bs.load(RUN)).tree)
    assert (fit.tree["log_likelihood"]["observed"].dtype, fit.discrepancies) == (np.float32, [])


def test_an_impossible_draw_differs_only_from_a_possible_one(reloaded):
    fit = bs.load(RUN)
    draw = fit.flat_draws()[:, :1].copy()
    draw[..., fit.problem.parameters.slices["half_life"]] = -1.0
    with np.errstate(all="ignore"):
        tree = store.new_tree(fit.problem, draw, {}, (draw[0, 0],) * 2, store.Record("ml", 0, True, 0.0))
    assert np.isneginf(tree["log_prior"]["half_life"]).all()
    assert reloaded(tree).discrepancies == []
    tree["log_prior"]["half_life"].values[:] = 0.0
    (warning,) = reloaded(tree).discrepancies
    assert "without bound, in 1 of 1 draw checked, for half_life." in warning

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayesspread as bs

pytestmark = pytest.mark.xdist_group("update")


@pytest.fixture(scope="module")
def model(small_model):
    settings = small_model.settings
    return bs.load_model(
        "cir-spreads",
        maturities=settings.maturities,
        horizons=settings.horizons,
        data={"end": "2019-09"},
        sampler={"chains": 2, "draws": 100, "starts": 2},
    )


@pytest.fixture(scope="module")
def early(model, small_yields):
    """All but the last three months."""
    return model.fit(small_yields, method="laplace", seed=1, progress=False)


def update(fit, table, **options):
    return bs.update(fit, table, progress=False, **options)


def terms_of(fit):
    return np.concatenate(fit.tree["log_likelihood"]["observed"].to_numpy())


def warnings_of(fit):
    return " ".join(text for text, _ in fit.record.caveats)


def test_an_update_is_the_filter_of_the_whole_series(early, small_model, small_yields):
    before, updated = terms_of(early).copy(), update(early, small_yields[-3:])
    whole = small_model.problem({"yields": small_yields})
    expected = np.array([whole.log_likelihood(values) for values in early.each_draw(200)])
    np.testing.assert_array_equal(updated.flat_draws(), early.flat_draws())
    np.testing.assert_allclose(terms_of(updated), expected, atol=1e-9)
    np.testing.assert_allclose(updated.log_weights, expected[:, -3:].sum(axis=1), atol=1e-8)
    values = next(early.each_draw(1))
    for name, each in whole.derive(values, 5).items():
        np.testing.assert_allclose(updated.problem.derive(values, 5)[name], each, atol=1e-9)
    np.testing.assert_array_equal(terms_of(early), before)
    assert not early.log_weights.any()


def test_tables_follow_the_weights(early, small_yields):
    shocked = small_yields[-3:].copy()
    shocked["SIM_5Y"] += [0.09, -0.02, 0.09]
    updated = update(early, shocked)
    draws, place = np.concatenate(early.flat_draws()), early.problem.parameters.labels.index("error_sd[SIM]")
    shift = special.softmax(updated.log_weights) @ draws[:, place] - draws[:, place].mean()
    moved = updated.table("parameters")["mean"][place] - early.table("parameters")["mean"][place]
    assert abs(shift) > 0.1 * draws[:, place].std()
    assert moved == pytest.approx(shift, rel=0.3)


def test_one_month_at_a_time_or_the_whole_history_are_the_same(early, small_yields):
    stepwise = early
    for date in small_yields.index[-3:]:
        stepwise = update(stepwise, small_yields.loc[[date]])
    at_once = update(early, small_yields)
    np.testing.assert_allclose(stepwise.log_weights, at_once.log_weights, atol=1e-8)
    assert stepwise.record.sampled_until == at_once.record.sampled_until == "2019-09-30"
    assert not warnings_of(at_once)


def test_a_revised_value_is_reported_and_used(early, small_model, small_yields):
    revised, date = small_yields.copy(), small_yields.index[20]
    revised.loc[date, "SIM_10Y"] += 0.03
    updated = update(early, revised)
    (row,) = updated.table("revisions").itertuples()
    assert (row.role, row.date, row.series) == ("yields", date, "SIM_10Y")
    assert (row.old, row.new) == pytest.approx((small_yields.loc[date, "SIM_10Y"], row.old + 0.03))
    assert f"SIM_10Y on {date:%Y-%m-%d}" in warnings_of(updated)
    whole = small_model.problem({"yields": revised})
    totals = [whole.log_likelihood(values).sum() for values in early.each_draw(200)]
    np.testing.assert_allclose(updated.log_weights, totals - terms_of(early).sum(axis=1), atol=1e-8)
    assert "revisions" not in update(updated, revised).table_names


def test_a_later_quote_replaces_that_of_a_month_in_progress(early, small_yields):
    october = small_yields[-3:-2]
    running = update(early, (october + 0.01).set_axis(pd.DatetimeIndex(["2019-10-15"])))
    assert running.problem.observed.index[-1] == pd.Timestamp("2019-10-15")
    days = pd.bdate_range("2019-10-01", "2019-10-31")
    daily = pd.DataFrame(october.to_numpy() + 0.001 * np.arange(len(days))[::-1, None], days, october.columns)
    finished = update(running, daily)
    np.testing.assert_allclose(finished.log_weights, update(early, october).log_weights, atol=1e-8)
    assert "added no date" in warnings_of(update(finished, daily[:10]))


def test_a_gap_is_bridged_and_strange_series_are_left_out(early, small_model, small_yields):
    model = bs.load_model("cir-spreads", sampler=early.problem.settings.sampler.model_dump())
    fit = model.fit(small_yields[:-3], method="laplace", progress=False)
    updated = update(fit, small_yields[-1:].assign(FR_10Y=2.0))
    assert "left out FR_10Y" in warnings_of(updated)
    gapped = small_model.problem({"yields": small_yields.drop(small_yields.index[-3:-1])})
    assert terms_of(updated)[0, -1] == pytest.approx(gapped.log_likelihood(next(fit.each_draw(1)))[-1])


def test_the_command_saves_a_run_and_says_when_a_refit_is_due(command, early, small_yields, tmp_path):
    from bayesspread.results.store import write_tree

    write_tree(early.tree, tmp_path / "run" / "fit.nc")
    small_yields[-3:-2].to_csv(tmp_path / "october.csv")
    status, output, _ = command("update", tmp_path / "run", tmp_path / "october.csv", "-o", tmp_path / "run")
    assert (status, "No refit is due" in output) == (0, True)
    assert pd.read_csv(tmp_path / "run/tables/default_probability.csv")["date"].max() == "2019-10-31"

    crisis = small_yields[-4:].copy()
    crisis["SIM_5Y"] += [0.01, 0, 1.5, -0.5]
    crisis.to_csv(tmp_path / "crisis.csv")
    status, _, errors = command("update", tmp_path / "run", tmp_path / "crisis.csv", "-o", tmp_path / "new")
    summary = json.loads((tmp_path / "new/summary.json").read_text())
    assert (status, summary["refit_due"], summary["converged"]) == (3, True, False)
    assert "A refit is due" in errors
    assert "revised 1 old value" in errors
    loaded = bs.load(tmp_path / "new")
    assert loaded.refit_due
    assert list(loaded.table("revisions")["series"]) == ["SIM_5Y"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a table of yields"),
        ({"cds": "cds.csv"}, "fitted without cds"),
        ({"yields": "absent.csv"}, "absent.csv"),
        ({"yields": "a.csv", "data": {"frequency": "daily"}}, "cannot change without a new fit"),
        ({"yields": pd.DataFrame({"FR_10Y": [2.0]}, pd.DatetimeIndex(["2019-10-31"]))}, "none of the run's"),
    ],
)
def test_bad_input_is_named(early, options, message):
    with pytest.raises(bs.InputError, match=message):
        bs.update(early, progress=False, **options)

import re

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.families.frame.pymc_model import plain_model
from bayesspread.results.store import write_tree
from bayesspread.workflow.comparison import Comparison, leave_future_out
from bayesspread.workflow.comparison.observations import require_same
from bayesspread.workflow.comparison.posterior import Unconstrained

pytestmark = pytest.mark.xdist_group("compare")

COLUMNS = ["model", "rank", "elpd", "se", "elpd_diff", "dse", "weight", "max_pareto_k"]


def fitted(yields, method="laplace", **changes):
    sampler = {"chains": 2, "draws": 50, "starts": 1}
    model = bs.load_model("cir-spreads", sampler=sampler, **changes)
    return model.fit(yields, method=method, seed=2, progress=False)


@pytest.fixture(scope="module")
def one_factor(small_yields):
    return fitted(small_yields, factors=1)


def test_the_command_writes_what_the_contract_says(command, small_fit, one_factor, tmp_path):
    for name, fit in {"=one <b>": one_factor, "two": small_fit}.items():
        write_tree(fit.tree, tmp_path / name / "fit.nc")
    status, output, errors = command(
        "compare", tmp_path / "=one <b>", tmp_path / "two", "-o", tmp_path / "out"
    )
    assert status == 0
    assert "predicted from the dates before it" in output
    assert "Laplace" in errors

    ranking = pd.read_csv(tmp_path / "out/comparison.csv")
    assert list(ranking) == COLUMNS
    assert set(ranking["model"]) == {"'=one <b>", "two"}
    assert ranking["elpd_diff"][1] == pytest.approx(ranking["elpd"][1] - ranking["elpd"][0])
    pointwise = pd.read_csv(tmp_path / "out/tables/pointwise.csv")
    np.testing.assert_allclose(pointwise.groupby("model", sort=False)["elpd"].sum(), ranking["elpd"])
    stacked = pd.read_csv(tmp_path / "out/tables/default_probability.csv")
    assert list(stacked) == list(small_fit.table("default_probability"))
    assert "<b>" not in (tmp_path / "out/report.html").read_text()
    assert (tmp_path / "out/figures/cumulative_difference.png").is_file()

    status, _, errors = command("compare", tmp_path / "=one <b>", tmp_path / "two", "-o", tmp_path / "two")
    assert (status, "holds a run" in errors) == (2, True)


def test_stacked_probabilities_are_the_mixture(small_fit):
    """Each model is certain of the dates that the other rules out, so the weights are 3/4 and 1/4."""
    fits = {"low": small_fit, "high": small_fit.with_settings(recovery=0.8, horizons=[2])}
    dates = small_fit.problem.observed.index
    wins = {"low": np.arange(60) < 45, "high": np.arange(60) >= 45}
    scores = {
        name: pd.DataFrame({"elpd": np.where(won, 0, -50.0), "final_pareto_k": 0.0}, dates)
        for name, won in wins.items()
    }
    comparison = Comparison(fits, "loo", scores)
    np.testing.assert_allclose(comparison.table()["weight"], [0.75, 0.25], atol=1e-5)
    stacked = comparison.table("default_probability").query("horizon == 5 and measure == 'Q'")
    low, high = (each.default_probability(5, "Q").stack(at=["chain", "draw"])[:, 0] for each in fits.values())
    np.testing.assert_allclose(stacked["mean"], 0.75 * low.mean("at") + 0.25 * high.mean("at"), rtol=0.03)
    assert (stacked["upper"].to_numpy() > high.min("at").to_numpy()).all()
    assert (stacked["lower"].to_numpy() < low.median("at").to_numpy()).all()


def test_a_tie_between_models_whose_answers_differ_gives_the_stacked_band(small_fit):
    fits = {"low": small_fit, "high": small_fit.with_settings(recovery=0.8)}
    dates, turns = small_fit.problem.observed.index, np.arange(60) % 2
    scores = {
        name: pd.DataFrame({"elpd": -5.0 * (turns == turn), "final_pareto_k": 0.0}, dates)
        for turn, name in enumerate(fits)
    }
    comparison = Comparison(fits, "loo", scores)
    phrase = re.search(r"answers differ: (.*) is ", comparison.answer)[1]
    low, high = (fit.quoted[phrase] for fit in fits.values())
    assert f"{100 * np.median(low):.3g}% under low" in comparison.answer
    band = list(map(float, re.search(r"band (.*)% to (.*)%", comparison.answer).groups()))
    assert band == pytest.approx(100 * np.quantile([*low, *high], [0.05, 0.95]), rel=0.1)
    assert "differ" not in Comparison({"low": small_fit, "high": small_fit}, "loo", scores).answer


def test_the_numerical_posterior_is_that_of_the_graph(small_fit):
    from bayesspread.inference.density import Density

    problem, draws = small_fit.problem, small_fit.weighted_draws[:5]
    values = list(map(problem.parameters.values, draws))
    density, space = Density(plain_model(problem), values[0]), Unconstrained(problem)
    expected = np.array([density.log_posterior(density.flatten(each))[0] for each in values])
    # The graph has this parameter on a softplus scale, and moment matching has it in logarithms.
    convenience, knee = np.ravel([each["convenience"] for each in values]), 0.02
    expected += np.log(convenience) - np.log(-knee * np.expm1(-convenience / knee))
    np.testing.assert_allclose(space.evaluate(space.points(draws), lambda *_: 0.0)[0], expected, rtol=1e-9)


def test_bounded_parameters_have_their_jacobian():
    from scipy import integrate

    priors = {"location": 0.0, "scale": 0.3, "nu": 4.0, "skew": bs.Prior("Uniform", lower=-0.5, upper=1)}
    model = bs.load_model("returns", distribution="skew_t", priors=priors)
    space, grid = Unconstrained(model.design({})), np.linspace(-25, 25, 201)
    log_posterior, log_likelihood = space.evaluate(grid[:, None], lambda _, terms: terms.sum())
    mass = integrate.trapezoid(np.exp(log_posterior - log_likelihood), grid)
    assert mass == pytest.approx(1 / 1.5, rel=1e-4)  # the interval's width is the constant left out


DIFFERENCES = {
    "different series: only a has SIM_2Y": lambda table: table.drop(columns="SIM_2Y"),
    "different dates: .* only a has 2015-01-31": lambda table: table[1:],
    "different units: the values of a are 0.01 times": lambda table: 100 * table,
    "different values in 180 places: .*`reference`.*`data.quotes": lambda table: table + 0.5,
    "in 1 place: SIM_.* and missing in b": lambda table: table.mask(table == table.max(axis=None)),
}


@pytest.mark.parametrize("message", DIFFERENCES)
def test_a_difference_in_the_observations_is_named(small_fit, message):
    observed = small_fit.problem.observed
    with pytest.raises(bs.InputError, match=message):
        require_same({"a": observed, "b": DIFFERENCES[message](observed)})


def test_the_order_of_the_series_and_the_unit_of_the_file_do_not_matter(small_fit, small_yields):
    other = fitted(100 * small_yields.iloc[:, ::-1], data={"units": "bp"})
    ranking = bs.compare({"percent": small_fit, "bp": other}, progress=False).table()
    assert ranking["elpd"][1] == pytest.approx(ranking["elpd"][0], abs=len(other.problem.parameters.labels))


def test_what_cannot_be_ranked_is_refused(small_fit, small_yields, small_run):
    pair = {"a": small_fit, "b": small_fit}
    for message, arguments, options in [
        ("two runs or more", [{"a": small_fit}], {}),
        ("name the fits", [[small_fit, small_fit]], {}),
        ("given twice", [[small_run, small_run / "fit.nc"]], {}),
        ("maximum-likelihood", [pair | {"b": fitted(small_yields, "ml")}], {}),
        ("different dates", [pair | {"b": fitted(small_yields[3:])}], {}),
        ("should be one of", [pair, "waic"], {}),
        ("only the method `lfo`", [pair], {"start": "2018"}),
        ("too few dates to forecast", [pair, "lfo"], {"start": "2030"}),
        ("Give a later start", [pair, "lfo"], {"start": "2015-06"}),
        ("not a date", [pair, "lfo"], {"start": "soon"}),
        ("not both", [pair, "lfo"], {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}),
    ]:
        with pytest.raises(bs.InputError, match=message):
            bs.compare(*arguments, progress=False, **options)


def test_runs_of_one_name_are_told_apart_by_their_parents(small_fit, tmp_path):
    for parent in "ab":
        write_tree(small_fit.tree, tmp_path / parent / "run" / "fit.nc")
    comparison = bs.compare([tmp_path / "a/run", tmp_path / "b/run"], progress=False)
    assert list(comparison.table()["model"]) == ["a/run", "b/run"]
    assert "do not tell it apart" in comparison.answer


@pytest.mark.slow  # it compiles four graphs
def test_the_example_runs(shared_data, tmp_path):
    from examples.compare import main

    changes = {
        "maturities": [2, 10],
        "data": {"start": "2011"},
        "sampler": {"chains": 1, "draws": 20, "starts": 1},
    }
    file = shared_data / "euro" / "benchmark_de_fr_it_monthly.csv"
    comparison = main(tmp_path, file, method="laplace", **changes)
    assert len(comparison.table()) == 8
    assert (tmp_path / "comparison.csv").is_file()


def test_lfo_shows_its_progress_and_goes_on_after_a_stop(small_fit, one_factor, monkeypatch, tmp_path):
    monkeypatch.setattr("bayesspread.workflow.long_runs.cache_folder", lambda: tmp_path)
    monkeypatch.setattr("bayesspread.inference.checkpoints.LEAST_SECONDS", 0)
    fit_problem, refitted, steps = leave_future_out.fit_problem, [], []

    def refit(problem, *rest):
        refitted.append(problem.settings.factors)
        return fit_problem(problem, *rest)

    def scores(progress):
        runs, start = {"one": one_factor, "two": small_fit}, small_fit.problem.observed.index[-3]
        return bs.compare(runs, "lfo", start=start, progress=progress).scores

    def stop_at_the_second_model(_stage, done, total):
        steps.append((done, total))
        if done == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(leave_future_out, "fit_problem", refit)
    with pytest.raises(KeyboardInterrupt):
        scores(stop_at_the_second_model)
    assert (steps[0], steps[-1]) == ((0, 6), (3, 6))
    refitted.clear()
    resumed = scores(False)
    assert 1 not in refitted
    pd.testing.assert_frame_equal(resumed["one"], scores(False)["one"])
    assert 1 in refitted

"""Each method's importance sampling against sampling the reduced posterior itself."""

from functools import cache

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import special

import bayesspread as bs
from bayesspread.inference.density import Density
from bayesspread.inference.explorer import Job
from bayesspread.inference.nuts import sample_nuts
from bayesspread.inference.optimise import maximise
from bayesspread.progress import silent

pytestmark = pytest.mark.xdist_group("refits")

SHOCKED, DATES = 33, 40
TRUTH = {"half_life": 1, "speed_q": 0.2, "volatility": 0.5, "drift_q": 0.1, "level": 1, "error_sd": 0.05}


@pytest.fixture(scope="module")
def model():
    return bs.load_model(
        "vasicek-spreads",
        factors=1,
        maturities=[2, 5, 10],
        data={"start": "2015", "end": "2018-04"},
        parameters=TRUTH | {"error_half_life": 0.1},
        sampler={"chains": 2, "draws": 500, "tune": 200, "starts": 2, "attempts": 1},
    )


@pytest.fixture(scope="module")
def yields(model):
    table = model.simulate(seed=1).data["yields"]
    table.loc[table.index[SHOCKED], "SIM_5Y"] += 0.3
    return table


@pytest.fixture(scope="module")
def fit(model, yields):
    return model.fit(yields, seed=1, progress=False)


@pytest.fixture(scope="module")
def scores(fit, yields):
    @cache
    def of(method):
        start = {"start": yields.index[26], "workers": 1} if method == "lfo" else {}
        comparison = bs.compare({"a": fit, "b": fit}, method, progress=False, **start)
        return comparison.scores["a"]

    return of


def without_term(model, yields, fit, date):
    """The likelihood less one term is that of all dates, less that up to the date, plus that before it."""
    start, parameters = next(fit.each_draw(1)), fit.problem.parameters
    whole, until, earlier = (Density(model.build(yields[:end]), start) for end in (None, date + 1, date))

    def objective(point):
        parts = whole.log_posterior(point), until.log_likelihood(point), earlier.log_likelihood(point)
        if not np.isfinite([value for value, _ in parts]).all():
            return -np.inf, 0 * point
        return tuple(all_dates - up_to + before for all_dates, up_to, before in zip(*parts, strict=True))

    def flat(point):
        return parameters.flatten(parameters.fixed | whole.values(point))

    mode, rng = maximise(objective, whole.flatten(start)), np.random.default_rng(date)
    return sample_nuts(objective, [mode], flat, Job(model.settings.sampler, rng, silent))[1]


def refitted_score(method, model, yields, fit, date):
    """The score and its Monte Carlo error. Only the one-step terms of the filter go into it."""
    problem, gapped = fit.problem, yields.mask(np.arange(DATES)[:, None] == np.full(yields.shape, date))
    others = model.problem({"yields": gapped})
    if method == "loo":
        draws = without_term(model, yields, fit, date)
    else:
        draws = model.fit(
            yields[:date] if method == "lfo" else gapped, seed=date, progress=False
        ).flat_draws()

    def term(draw):
        values = problem.parameters.values(draw)
        terms = problem.log_likelihood(values)
        return (
            terms.sum() - others.log_likelihood(values).sum() if method == "loo-conditional" else terms[date]
        )

    terms = np.apply_along_axis(term, -1, draws)
    score = special.logsumexp(terms) - np.log(terms.size)
    return score, float(array_stats.mcse(np.exp(terms - score), method="mean"))


@pytest.mark.parametrize("date", range(28, 38))
@pytest.mark.parametrize("method", ["loo", "loo-conditional", "lfo"])
@pytest.mark.slow
def test_a_score_equals_that_of_a_refit(method, date, model, yields, fit, scores):
    row = scores(method).loc[yields.index[date]]
    expected, error = refitted_score(method, model, yields, fit, date)
    print(f"{method} {date}: {row['elpd']:.3f} {row['treatment']}, refit {expected:.3f} ± {error:.3f}")
    assert row["final_pareto_k"] <= 0.7
    # Both sides have an error, and that of reweighting is the larger.
    assert row["elpd"] == pytest.approx(expected, abs=4 * np.hypot(error, 1.5 * error))


def test_the_shock_is_treated(scores, yields):
    assert scores("loo-conditional").loc[yields.index[SHOCKED], "treatment"] == "matched"
    future = scores("lfo")
    assert list(future.index) == list(yields.index[26:])
    assert future["treatment"].iloc[0].startswith("refitted")
    assert ((future["pareto_k"] > 0.7) == (future["treatment"] != ""))[1:].all()
    assert future["treatment"].iloc[1:].any()

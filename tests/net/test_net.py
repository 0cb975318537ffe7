"""The first release's numbers, which a change of structure must leave alone. `record.py` made them."""

import io

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from tests.net.measures import STORED, excerpt, log_posteriors, problem_of, recorded

STATISTICS = ["mean", "sd", "lower", "median", "upper"]
# Two means of ten draws differ by 0.45 standard deviations, and their outer quantiles by about twice that.
MONTE_CARLO_ERRORS = {"mean": 2.0, "sd": 2.0, "median": 2.5, "lower": 4.0, "upper": 4.0}
# These tables come from a search, whose end differs in the fourth digit from one processor to another.
SEARCHED = {"two_step": 1e-3}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.xdist_group(case["specification"]))
        for name, case in recorded()["cases"].items()
    ],
)
def test_the_log_posterior_and_its_gradient_are_those_of_the_release(name):
    case = recorded()["cases"][name]
    found = log_posteriors(problem_of(case), case["points"])
    for terms, expected in case["log_posteriors"].items():
        np.testing.assert_allclose(found[terms], expected, rtol=1e-8, atol=1e-8, err_msg=terms)


@pytest.mark.parametrize(
    "path", [pytest.param(path, id=path.stem, marks=pytest.mark.xdist_group(path.stem)) for path in STORED]
)
def test_the_tables_of_a_stored_run_are_those_of_the_release(path):
    fit = bs.load(path)
    for name, expected in recorded()["tables"][path.stem].items():
        found = excerpt(fit.table(name))
        assert found["rows"] == expected["rows"], name
        old, new = (pd.read_csv(io.StringIO(each["csv"])) for each in (expected, found))
        drawn = STATISTICS if set(STATISTICS) <= set(old) else []
        for column in drawn:
            assert new[column].isna().equals(old[column].isna()), (name, column)
            allowed = MONTE_CARLO_ERRORS[column] * old["sd"] + 1e-7 * (1 + old[column].abs())
            assert not ((new[column] - old[column]).abs() > allowed).any(), (name, column)
        # The release's predictive checks failed on p-values of zero, which ten draws give by chance.
        others = old.columns.drop(drawn).drop("passed", errors="ignore")
        tolerance = SEARCHED.get(name, 1e-4)
        pd.testing.assert_frame_equal(new[others], old[others], rtol=tolerance, atol=1e-6, obj=name)

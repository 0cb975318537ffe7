"""The checks of the sampler's compiled graph, and of a whole fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayesspread.kernels.jit import Floats
from bayesspread.testing.case import Case
from bayesspread.testing.cases import TABLE_KEYS, Cases
from bayesspread.workflow.fit import load


class Fits(Cases):
    """A part of `Contract`."""

    def test_the_graph_has_the_likelihood_of_the_numbers(self, case: Case) -> None:
        values = case.block.parameters.fixed | case.density.values(case.point)
        terms = case.block.log_likelihood(values)
        assert terms.shape == (len(case.problem.observed),)
        assert case.density.log_likelihood(case.point)[0] == pytest.approx(terms.sum(), rel=1e-8)

    def test_the_samplers_terms_lead_back_to_the_parameters(self, case: Case) -> None:
        found = case.density.values(case.point)
        for name in case.block.parameters.priors:
            np.testing.assert_allclose(
                found[name], case.block_truth[name], rtol=1e-7, atol=1e-9, err_msg=name
            )

    def test_the_gradient_equals_finite_differences(self, case: Case) -> None:
        gradient = case.density.log_posterior(case.point)[1]
        direction = np.random.default_rng(0).normal(size=len(gradient)) / (1 + np.abs(gradient))

        def slope(step: float) -> float:
            above, below = (case.density.log_posterior(case.point + h * direction)[0] for h in (step, -step))
            return (above - below) / (2 * step)

        expected = (4 * slope(1e-4) - slope(2e-4)) / 3
        assert gradient @ direction == pytest.approx(expected, rel=1e-4, abs=1e-4)

    def test_the_samplers_terms_have_the_posterior_of_the_plain_ones(self, case: Case) -> None:
        parameters, density = case.block.parameters, case.density

        def plain(point: Floats) -> Floats:
            values = density.values(point)
            return np.concatenate([values[name] for name in parameters.priors], axis=None)

        def excess(point: Floats) -> float:
            values = parameters.fixed | density.values(point)
            jacobian = [
                (plain(point + step) - plain(point - step)) / 2e-6 for step in 1e-6 * np.eye(len(point))
            ]
            log_prior = sum(each.sum() for each in parameters.log_prior(values).values())
            expected = case.block.log_likelihood(values).sum() + log_prior + np.linalg.slogdet(jacobian)[1]
            return density.log_posterior(point)[0] - expected

        moved = case.point + 0.05 * np.random.default_rng(0).normal(size=len(case.point))
        assert excess(moved) == pytest.approx(excess(case.point), abs=1e-3)

    def test_wild_values_give_no_nan_and_no_exception(self, case: Case) -> None:
        for scale in (3, 30, 300):
            step = scale * np.random.default_rng(scale).normal(size=len(case.point))
            value, gradient = case.density.log_posterior(case.point + step)
            assert not np.isnan(value)
            assert np.isfinite(gradient).all()

    def informed_log_likelihood(self, case: Case) -> float:
        """Of the truth. Override it where the likelihood plugs in an estimate of what a simulation knows."""
        return case.problem.log_likelihood(case.truth).sum()

    def test_a_fit_comes_near_the_truth_is_saved_and_opens_again(self, case: Case, tmp_path: Path) -> None:
        problem, fit = case.problem, case.fit
        fit.save(tmp_path)

        summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
        assert (summary["family"], summary["method"]) == (problem.settings.family, "laplace")
        # Twice the gain is χ² (Wilks), unless the simulation and the likelihood are of different models.
        best = summary["max_log_likelihood"]
        free = sum(np.size(case.truth[name]) for name in problem.parameters.priors)
        assert problem.log_likelihood(case.truth).sum() <= best
        assert 2 * (best - self.informed_log_likelihood(case)) <= stats.chi2.isf(1e-4, free)
        assert list((tmp_path / "figures").glob("*.png"))
        for table in set(TABLE_KEYS) & set(fit.table_names):
            columns = list(pd.read_csv(tmp_path / "tables" / f"{table}.csv", nrows=1))
            expected = [*TABLE_KEYS[table], "mean", "sd", "lower", "median", "upper"]
            assert columns[: len(expected)] == expected

        loaded = load(tmp_path)
        for table in ("parameters", *problem.quantities()):
            pd.testing.assert_frame_equal(loaded.table(table), fit.table(table), check_dtype=False)

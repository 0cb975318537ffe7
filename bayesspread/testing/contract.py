"""The checks. Each takes a Case."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayesspread.errors import InputError
from bayesspread.families.frame.settings import StateSettings
from bayesspread.kernels.jit import Floats
from bayesspread.results.store import Record, new_tree
from bayesspread.testing.case import Case
from bayesspread.testing.plain_tools import PlainTools
from bayesspread.workflow.comparison.posterior import Unconstrained
from bayesspread.workflow.fit import Fit, load
from bayesspread.workflow.past import before
from bayesspread.workflow.updating import update

# Scripts rely on these, so a table of one of these names has these keys in every family.
TABLE_KEYS = {
    "fitted": ["date", "series"],
    "factors": ["date", "factor"],
    "default_probability": ["date", "issuer", "horizon", "measure"],
    "decomposition": ["date", "issuer", "maturity", "component"],
    "forecast": ["date", "series"],
    "regimes": ["date", "regime"],
    "common_rate": ["date", "maturity"],
    "value_at_risk": ["series", "level", "measure"],
}
_case = cache(Case)


class Contract(PlainTools):
    """Subclass it as `Test...`, and give `specifications`: ready names, or paths of TOML files.

    Each must be able to simulate with no data.
    """

    specifications: ClassVar[Sequence[str | Path]]

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        # With several processes, one of them takes all the checks of a specification, and compiles it once.
        grouped = metafunc.config.pluginmanager.hasplugin("xdist")
        cases = [
            pytest.param(str(each), id=name, marks=[pytest.mark.xdist_group(name)] if grouped else [])
            for each in self.specifications
            for name in [Path(each).stem]
        ]
        metafunc.parametrize("case", cases, indirect=True)

    @pytest.fixture
    def case(self, request: pytest.FixtureRequest) -> Case:
        return _case(request.param)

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

    def test_fixing_order_and_signs_leaves_the_likelihood_alone(self, case: Case) -> None:
        problem, rng = case.problem, np.random.default_rng(0)
        parameters = problem.parameters
        # A start is in order as a rule, whereas a draw of the prior is in any.
        start = parameters.within_support(next(iter(problem.starts(rng))))
        for values in (start, *(parameters.draw(rng) for _ in range(3))):
            once = problem.identify(values)
            twice = problem.identify(once)
            np.testing.assert_allclose(parameters.flatten(twice), parameters.flatten(once), 1e-9, 1e-12)
            expected = problem.log_likelihood(values).sum()
            assert problem.log_likelihood(once).sum() == pytest.approx(expected, rel=1e-7)

    def test_quantities_have_their_declared_shapes_and_follow_the_seed(self, case: Case) -> None:
        problem, quantities = case.problem, case.problem.quantities()
        first, again = problem.derive(case.truth, 7), problem.derive(case.truth, 7)
        for table, quantity in quantities.items():
            assert np.shape(first[table]) == tuple(map(len, quantity.coords.values())), table
            assert list(quantity.coords) == TABLE_KEYS.get(table, list(quantity.coords))
            np.testing.assert_array_equal(first[table], again[table])
        for phrase, cell in problem.quoted().items():
            assert np.isfinite(first[cell.quantity][cell.place(quantities)]), phrase
        replica = problem.likelihood.replicate(problem.system(case.truth), 7)
        np.testing.assert_array_equal(np.isnan(replica), problem.observed.isna())

    def test_the_table_of_series_describes_what_is_observed(self, case: Case) -> None:
        problem = case.problem
        assert list(problem.series.names) == list(problem.observed.columns)
        assert {row.role for row in problem.series} <= set(problem.data)

    def test_probabilities_are_probabilities_and_no_part_of_a_split_is_lost(self, case: Case) -> None:
        """Whether each part is right only the family's own tests can tell."""
        derived, quantities = case.problem.derive(case.truth, 3), case.problem.quantities()
        for table in {"default_probability", "regimes"} & set(derived):
            assert 0 <= np.nanmin(derived[table]) <= np.nanmax(derived[table]) <= 1
        if "decomposition" not in derived:
            return
        parts = dict(
            zip(quantities["decomposition"].coords["component"], derived["decomposition"].T, strict=True)
        )
        for whole, *pieces in (
            ("total", "credit", "liquidity"),
            ("credit" if "credit" in parts else "total", "expected_loss", "risk_premium"),
            ("total", "common", "own"),
        ):
            if {whole, *pieces} <= set(parts):
                summed = np.sum([parts[piece] for piece in pieces], axis=0)
                held = ~np.isnan(summed)
                assert held.any()
                np.testing.assert_allclose(summed[held], parts[whole][held], atol=1e-7)

    def test_an_option_of_the_pricing_errors_works_or_is_refused(self, case: Case) -> None:
        if not isinstance(case.problem.settings, StateSettings):
            pytest.skip("the family has no pricing errors")
        for keys, name in (
            ({"errors": "ar1"}, "error_half_life"),
            ({"widening_errors": True}, "error_widening"),
        ):
            try:
                problem = case.model(**keys).problem(case.data)
            except InputError as error:
                pytest.skip(str(error))
            assert name in problem.parameters.priors
            shape = problem.parameters.shapes[name]
            on, off = (
                problem.log_likelihood({**case.truth, name: np.full(shape, size)}) for size in (0.5, 0.0)
            )
            assert abs(on.sum() - off.sum()) > 1e-3, name

    def test_an_update_of_the_early_dates_gives_the_whole_problem(self, case: Case) -> None:
        problem, draw = case.problem, case.problem.parameters.flatten(case.truth)
        early = before(problem, problem.observed.index[-3])
        assert early.observed.index.equals(problem.observed.index[:-3])
        tree = new_tree(early, np.tile(draw, (1, 2, 1)), {}, (draw, draw), Record("nuts", 0, True, 0.0))
        updated = update(Fit(tree, early), progress=False, **case.data)
        terms = problem.log_likelihood(case.truth)
        np.testing.assert_allclose(
            updated.tree["log_likelihood"]["observed"].to_numpy()[0, 0], terms, atol=1e-7
        )
        assert "revisions" not in updated.tree.children
        # Were an early term to change with later data, `lfo` would score with knowledge of the future.
        np.testing.assert_allclose(updated.log_weights, terms[-3:].sum(), atol=1e-6)

    def test_compare_can_evaluate_the_posterior(self, case: Case) -> None:
        problem, space = case.problem, Unconstrained(case.problem)
        points = space.points(np.tile(problem.parameters.flatten(case.truth), (2, 1)))
        log_posterior, totals = space.evaluate(points, lambda _, terms: terms.sum())
        assert np.isfinite(log_posterior).all()
        np.testing.assert_allclose(totals, problem.log_likelihood(case.truth).sum(), rtol=1e-7)
        conditional = problem.conditional_log_likelihood(case.truth)
        # On average, knowing the later dates too can only help.
        assert conditional is None or conditional.sum() >= totals[0] - 1e-6 * abs(totals[0])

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

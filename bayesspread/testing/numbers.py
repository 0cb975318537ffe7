"""The checks of a family's numbers, which compile no graph."""

import numpy as np
import pytest

from bayesspread.errors import InputError
from bayesspread.families.frame.settings import StateSettings
from bayesspread.results.store import Record, new_tree
from bayesspread.testing.case import Case
from bayesspread.testing.cases import TABLE_KEYS, Cases
from bayesspread.workflow.comparison.posterior import Unconstrained
from bayesspread.workflow.fit import Fit
from bayesspread.workflow.past import before
from bayesspread.workflow.updating import update


class Numbers(Cases):
    """A part of `Contract`."""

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

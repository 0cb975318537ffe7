"""What a user of plain PyMC and ArviZ does with a model and a fit."""

import warnings

import numpy as np
import pytest

from bayesspread.errors import InputError
from bayesspread.testing.case import Case
from bayesspread.testing.cases import Cases

# These graphs run a few times only, so they are not compiled.
UNCOMPILED = "FAST_COMPILE"


class PlainTools(Cases):
    """A part of `Contract`."""

    def test_arviz_takes_the_fit(self, case: Case) -> None:
        import arviz as az
        from matplotlib import pyplot

        idata, observed = case.fit.idata, case.problem.observed
        replicas = idata["posterior_predictive"]["observed"].to_numpy()
        np.testing.assert_array_equal(np.isnan(replicas[0, 0]), observed.isna())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # so few draws have heavy weights
            loo, pit = az.loo(idata, pointwise=True), az.loo_pit(idata.isel(series=0))["observed"].to_numpy()
            ranking, sensitivity = az.compare({"one": loo, "other": idata}), az.psense(idata)
            az.plot_ppc_dist(idata, num_samples=2, backend="matplotlib")
        pyplot.close("all")
        terms = idata["log_likelihood"]["observed"]
        assert terms.min(("chain", "draw")).sum() <= loo.elpd <= terms.max(("chain", "draw")).sum()
        assert ranking["elpd_diff"].tolist() == pytest.approx([0, 0])
        assert 0.02 < pit[observed.iloc[:, 0].notna()].mean() < 0.98
        assert set(case.problem.parameters.priors) <= set(sensitivity.data_vars)

    def test_pymc_draws_new_data_with_the_gaps_that_it_is_given(self, case: Case) -> None:
        import pymc as pm

        model = case.plain
        name = model.observed_RVs[0].name
        old = model[f"{name}_data"].get_value()
        new = old.copy()
        new[-1, -1] = np.nan
        posterior = case.fit.tree["posterior"].to_dataset().isel(draw=[0, 1])
        with model, warnings.catch_warnings():
            warnings.filterwarnings("error", ".*frozen.*")
            pm.set_data({f"{name}_data": new})
            drawn = pm.sample_posterior_predictive(
                posterior, var_names=[name], progressbar=False, compile_kwargs={"mode": UNCOMPILED}
            )
            pm.set_data({f"{name}_data": old})
        np.testing.assert_array_equal(drawn["observed_data"][name], new)
        np.testing.assert_array_equal(np.isnan(drawn["posterior_predictive"][name][0, 0]), np.isnan(new))

    def test_second_derivatives_and_single_precision_are_refused(self, case: Case) -> None:
        import pytensor

        with pytest.raises(NotImplementedError, match="first derivatives only"):
            case.plain.d2logp(case.plain.free_RVs[:1], negate_output=False)
        with pytensor.config.change_flags(floatX="float32"), pytest.raises(InputError, match="floatX"):
            case.model().build(**case.data)

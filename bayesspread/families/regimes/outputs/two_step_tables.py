"""The two-step estimate beside the joint posterior."""

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import ParameterSet, labels_of
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.regimes.classical import TwoSteps
from bayesspread.families.regimes.equations import Equations
from bayesspread.families.regimes.outputs.priced_path import BASIS_POINTS, PricedPath
from bayesspread.families.regimes.outputs.split import Splitter

DRAWS = 400


def two_step_tables(
    findings: Findings, equations: Equations, parameters: ParameterSet, estimate: TwoSteps
) -> dict[str, pd.DataFrame]:
    draws = []
    for values in findings.each_draw(DRAWS):
        motion = equations.under_p(values)[0]
        draws.append({**values, "feedback": motion.feedback, "period_drift": motion.drift})
    factors, regimes = parameters.coords["factor"], parameters.coords["regime"]
    axes = {name: parameters.axes(name) for name in parameters.declared}
    axes |= {"feedback": [factors, factors], "period_drift": [regimes, factors]}
    parts = [
        pd.DataFrame(
            {
                "parameter": labels_of(name, axes[name]),
                "step": number,
                "estimate": np.ravel(value),
                "standard_error": np.ravel(step.errors[name]),
                "posterior_mean": np.mean([draw[name] for draw in draws], axis=0).ravel(),
                "posterior_sd": np.std([draw[name] for draw in draws], axis=0).ravel(),
            }
        )
        for number, step in enumerate((estimate.first.estimate, estimate.second), start=1)
        for name, value in step.values.items()
        if name in axes and name in draws[0]
    ]
    smoothed = pd.DataFrame(
        estimate.first.smoothed, equations.sample.observed.index, pd.Index(regimes, name="regime")
    )
    return {
        "two_step": pd.concat(parts, ignore_index=True),
        "two_step_regimes": smoothed.stack().rename("probability").reset_index(),
    }


def two_step_split(
    equations: Equations, defaults: ParameterSet, estimate: TwoSteps, splitter: Splitter
) -> dict[str, pd.DataFrame]:
    """By eq. 25, with the liquidity reference's whole hazard for the intensity."""
    sample, motion = equations.sample, estimate.first.motion
    prices = equations.prices(defaults.fixed | estimate.second.values, motion.shock_cov)
    path = PricedPath(sample, motion, prices, estimate.labels, sample.factors.values, np.zeros(0))
    split = splitter.by_paper(path, path.hazards[sample.grid.issuers.index(str(sample.agency))])
    total, liquidity = (
        BASIS_POINTS
        * path.spreads(path.short, hazards, "Q", sample.grid.spread_maturities)[:, splitter.borrowers].ravel()
        for hazards in (path.hazards, split.liquidity)
    )
    keys = pd.MultiIndex.from_product(
        [sample.observed.index, sample.borrowers, sample.grid.spread_maturities],
        names=["date", "issuer", "maturity"],
    )
    level, sensitivity = split.coefficients[splitter.borrowers, :2].T
    return {
        "two_step_split": keys.to_frame(index=False).assign(
            total=total, credit=total - liquidity, liquidity=liquidity
        ),
        "two_step_sensitivity": pd.DataFrame(
            {"issuer": sample.borrowers, "level": level, "sensitivity": sensitivity}
        ),
    }

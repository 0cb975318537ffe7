"""The findings of the checks, as warnings in plain words."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.families.frame.features import Feature
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.inference.diagnostics import (
    MAX_PARETO_K,
    MAX_RHAT,
    MIN_ESS,
    SENSITIVE,
    Convergence,
    smoothed_weights,
)
from bayesspread.inference.settings import MOST_DRAWS, SamplerSettings
from bayesspread.kernels.jit import Floats
from bayesspread.results.store import Record

FEWEST_WEIGHTED_DRAWS = 10
DIFFERENT_MODES, NOTABLE_RIVAL = 1.2, 0.1
# Shorter chains may disagree that much within one mode.
LONG_CHAIN = 250
# With only MIN_ESS effective draws, R-hat is above its limit half of the time.
AMPLE_ESS = 3 * MIN_ESS
# Among many parameters most pass the usual threshold by a hair. The table lists those; a warning names these.
NOTABLE_SENSITIVITY = 4 * SENSITIVE
# In log points. The first could move one parameter by its standard deviation, and the second by three.
ROUGH, VERY_ROUGH = 1.35, 4.0


def _about_rival(rival: Mapping[str, Any], explained: Callable[[str], str]) -> Caveat:
    weight, error, included = rival["weight"], rival.get("error", 0.0), rival.get("included", False)
    share = f"about {weight:.0%}" if weight >= 0.01 else "under 1%"
    text = (
        f"The posterior has another mode, with {share} of its weight, which the bands "
        f"{'include' if included else 'leave out'}. There {explained(rival['parameter'])} is "
        f"{rival['value']:.3g}, against {rival['sampled']:.3g} at the main one."
    )
    text += f" That weight has a standard error of {100 * error:.0f} points." * (error >= 0.02)
    if rival.get("visited"):
        text += " A chain got stuck in it and was drawn again, so that weight may be too low."
    if included:
        caution = "The data allow a second explanation, and its weight in the bands is uncertain."
        return Caveat(text, "mode", caution * (error >= NOTABLE_RIVAL))
    caution = f"The data allow a second explanation, with a chance of {share}, which no band here holds."
    return Caveat(text, "mode", caution * (weight >= NOTABLE_RIVAL))


def _remedy(checks: Convergence, sampler: SamplerSettings, worst: str) -> str:
    """`worst` is the parameter that has mixed least."""
    r_hat, bulk, tail = checks.extremes()
    if r_hat > DIFFERENT_MODES and sampler.draws >= LONG_CHAIN:
        return (
            "The chains have found different explanations, so take a simpler model, or pick one with a "
            f"narrower `priors.{worst.partition('[')[0]}`."
        )
    keys = [f"`sampler.target_accept = {max(0.99, (3 + sampler.target_accept) / 4):g}`"] * bool(
        checks.divergences
    )
    if not checks.mixed:
        draws = sampler.draws * max(2, AMPLE_ESS / np.fmax(np.fmin(bulk, tail), 1))
        keys.append(f"`sampler.draws = {min(100 * math.ceil(draws / 100), MOST_DRAWS)}`")
    return f"Try {listed(keys)}."


def _about_checks(checks: Convergence, parameters: ParameterSet, sampler: SamplerSettings) -> Caveat:
    r_hat, bulk, tail = checks.extremes()
    worst = parameters.labels[np.argmax(np.nan_to_num(checks.r_hat))]
    faults = [f"{checks.divergences} divergence(s)"] if checks.divergences else []
    if not r_hat <= MAX_RHAT:
        faults.append(
            f"an R-hat of {r_hat:.3f} (at most {MAX_RHAT} is wanted) for {parameters.explained(worst)}"
        )
    if not min(bulk, tail) >= MIN_ESS:
        faults.append(f"only {min(bulk, tail):.0f} effective draws (at least {MIN_ESS} are wanted)")
    advice = _remedy(checks, sampler, worst)
    text = f"The sampler failed its checks, with {listed(faults)}. The bands may be wrong. {advice}"
    return Caveat(
        text, "convergence", f"The computation did not settle, so any band here may be wrong. {advice}"
    )


def about_sampling(
    record: Record, checks: Convergence | None, parameters: ParameterSet, sampler: SamplerSettings
) -> list[Caveat]:
    found, exact = [], "Use the method `nuts` for bands to quote."
    if checks and not checks.passed:
        found.append(_about_checks(checks, parameters, sampler))
    elif not checks and not record.converged:
        text = "The search stopped before it reached a maximum, so the estimates may be wrong."
        found.append(Caveat(text, "convergence", text))
    if record.method == "ml":
        text = (
            "This is a maximum-likelihood fit. Bands of derived quantities take the parameters as known, "
            f"so they are too narrow. {exact}"
        )
        found.append(
            Caveat(
                text,
                "convergence",
                f"All bands are too narrow, as they take the estimates for the truth. {exact}",
            )
        )
    if record.pareto_k is not None and record.pareto_k > MAX_PARETO_K:
        text = (
            f"The posterior is not close to its Laplace approximation (Pareto k is {record.pareto_k:.2f}, "
            f"above {MAX_PARETO_K}), so the bands are rough. {exact}"
        )
        found.append(
            Caveat(
                text, "convergence", f"All bands come from a quick approximation that is rough here. {exact}"
            )
        )
    return found + [_about_rival(rival, parameters.explained) for rival in record.rivals]


def about_filter(shortfalls: Floats) -> list[Caveat]:
    """Of some draws. A shortfall that is the same in all would move no band, unless it is huge."""
    # Quartiles, since one draw at which the further iterations fail says little of the rest.
    lower, median, upper = np.quantile(np.nan_to_num(shortfalls, neginf=-1e4), [0.25, 0.5, 0.75])
    roughness = max(upper - lower, abs(median) / 10)
    text = (
        f"The filter is only roughly right here: more iterations would change the log-likelihood by "
        f"{median:.1f}, and in half of the draws by {lower:.1f} to {upper:.1f}. It errs where the data can "
        "hardly tell factors apart, so see whether fewer factors or more maturities give the same answer."
    )
    caution = "The likelihood could be computed only roughly, so the bands may be off."
    return [Caveat(text, "model", caution * bool(roughness > VERY_ROUGH))] if roughness > ROUGH else []


def about_predictions(checks: pd.DataFrame, features: Mapping[str, Feature]) -> list[Caveat]:
    caveats: list[Caveat] = []
    for feature, rows in checks[~checks["passed"]].groupby("feature", sort=False):
        worst = rows.loc[(rows["observed"] - rows["median"]).abs().idxmax()]
        text = (
            f"Data simulated from the model miss the {feature} of {listed(list(rows['series']))}. "
            f"For {worst['series']} "
            f"the {features[str(feature)].statistic} is {worst['observed']:.3g} in the data, "
            f"and {worst['lower']:.3g} to "
            f"{worst['upper']:.3g} in simulations."
        )
        caution = ""
        if not caveats:
            text += " Forecasts, and all else that rests on real-world dynamics, are in doubt."
            caution = (
                "Forecasts and real-world numbers are less sure than their bands say, since the model "
                f"moves through time unlike the data. The {features[str(feature)].statistic} of "
                f"{worst['series']} is {worst['observed']:.2g}, where the model would make it "
                f"{worst['lower']:.2g} to {worst['upper']:.2g}."
            )
        caveats.append(Caveat(text, "predictive", caution))
    return caveats


def with_unit(number: float, unit: str) -> str:
    if unit in ("fraction of 1", "fraction of wealth", "probability"):
        return f"{100 * number:.3g}%"
    if unit.startswith("basis points"):
        return f"{number:.0f} bp"
    return f"{number:.3g}{'%' * ('percent' in unit)}"


def _medians_at_other_weights(draws: Floats, log_prior: Floats, unit: str) -> list[str]:
    """Under priors of half and of twice the weight. None where the weights of either cannot be trusted."""
    weights, pareto_k = zip(*(smoothed_weights((power - 1) * log_prior) for power in (0.5, 2.0)), strict=True)
    if max(pareto_k) > MAX_PARETO_K or max(each @ each for each in weights) > 1 / FEWEST_WEIGHTED_DRAWS:
        return []
    medians = (np.quantile(draws, 0.5, weights=each, method="inverted_cdf") for each in weights)
    return [with_unit(float(median), unit) for median in medians]


def about_priors(
    sensitivity: pd.DataFrame,
    quoted: Mapping[str, Floats],
    units: Mapping[str, str],
    log_priors: Mapping[str, Floats],
    explained: Callable[[str], str],
) -> list[Caveat]:
    """`quoted` holds the draws of the numbers that users quote, and `log_priors` those of the same draws."""
    sensitive = sensitivity[sensitivity["prior"] >= SENSITIVE].sort_values("prior", ascending=False)
    medians = {
        name: _medians_at_other_weights(quoted[name], log_priors[name], units[name])
        for name in sensitive["name"]
        if name in quoted
    }
    # A shift too small to show in the quoted digits is not worth a warning.
    numbers = [name for name, shifted in medians.items() if len(set(shifted)) != 1]
    strongest = sensitive.loc[sensitive["prior"] >= NOTABLE_SENSITIVITY, "name"]
    strongest = strongest[~strongest.isin(list(quoted))]
    kinds = [name.partition("[")[0] for name in strongest]
    parameters = [
        name if kind in kinds[:place] else explained(name)
        for place, (name, kind) in enumerate(zip(strongest, kinds, strict=True))
    ]
    caveats = []
    if numbers:
        text, caution = f"The prior matters for {numbers[0]}.", f"The data alone do not settle {numbers[0]}."
        if medians[numbers[0]]:
            weak, strong = medians[numbers[0]]
            text += (
                f" Its median would be about {weak} under priors of half the weight, and {strong} under "
                "priors of twice the weight."
            )
            caution += f" Half the weight on prior beliefs makes it {weak}, and twice the weight {strong}."
        text += f" It also matters for {len(numbers) - 1} more of the headline numbers." * (len(numbers) > 1)
        caveats.append(Caveat(text, "prior", caution))
    if parameters:
        text = (
            f"The data alone do not settle {listed(parameters, 4)}: the prior matters there, "
            "so check that you accept it."
        )
        caveats.append(Caveat(text, "prior"))
    return caveats

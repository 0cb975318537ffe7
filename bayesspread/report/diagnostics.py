"""The sections that say how far to trust a fit: the checks, and what was read."""

import json

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayesspread.families.frame.presentation import Chart, Drawing, Listing, Section
from bayesspread.inference.diagnostics import MAX_RHAT, MIN_ESS, Convergence
from bayesspread.report.style import colour_of, shortened
from bayesspread.results.result import Result
from bayesspread.results.summaries import describe

PRIOR_PATHS = 200


def _traces(result: Result, checks: Convergence) -> Drawing:
    worst = np.argsort(np.nan_to_num(checks.ess_bulk, nan=np.inf))[:3]
    draws, labels = result.flat_draws(), result.problem.parameters.labels

    def draw(figure: Figure) -> None:
        for axes, place in zip(figure.subplots(1, len(worst), squeeze=False)[0], worst, strict=True):
            for chain, values in enumerate(draws[..., place]):
                axes.plot(values, color=colour_of(chain), linewidth=0.3, alpha=0.7, rasterized=True)
            axes.set_title(shortened(labels[place], 32))
        figure.supxlabel("Draw")

    caption = (
        "The chains of the parameters that mix worst. They should overlap, with no drift and no flat stretch."
    )
    return Drawing("traces", caption, draw, 2.2)


def _convergence_listing(result: Result, checks: Convergence) -> Listing:
    r_hat, bulk, tail = checks.extremes()
    rows = [
        ("Largest R-hat", f"{r_hat:.3f}", f"at most {MAX_RHAT}", r_hat <= MAX_RHAT),
        ("Fewest effective draws, bulk", f"{bulk:.0f}", f"at least {MIN_ESS}", bulk >= MIN_ESS),
        ("Fewest effective draws, tails", f"{tail:.0f}", f"at least {MIN_ESS}", tail >= MIN_ESS),
        ("Divergences", str(checks.divergences), "none", not checks.divergences),
    ]
    return Listing(
        "Convergence of the sampler.", pd.DataFrame(rows, columns=["check", "found", "wanted", "passed"])
    )


def _prior_predictive(result: Result) -> Chart:
    problem, observed = result.problem, result.problem.observed
    columns = np.unique(np.linspace(0, observed.shape[1] - 1, 3).round().astype(int))
    values = map(problem.parameters.values, np.concatenate(result.flat_draws("prior"))[:PRIOR_PATHS])
    with np.errstate(all="ignore"):
        paths = np.array([result.replica(each, seed)[:, columns] for seed, each in enumerate(values)])
    paths = paths[np.isfinite(paths).sum(axis=(1, 2)) == np.isfinite(paths).sum(axis=(1, 2)).max()]
    figures = describe(paths.reshape(len(paths), -1).T, result.interval)[:, 2:]
    keys = pd.MultiIndex.from_product([observed.index, observed.columns[columns]], names=["date", "series"])
    table = pd.DataFrame(figures, keys, ["lower", "median", "upper", "q25", "q75"])
    table = table.assign(observed=observed.to_numpy()[:, columns].ravel()).dropna().reset_index()
    caption = (
        "Data simulated from the priors alone, and the real data as dots. "
        "The priors should allow much more than happened."
    )
    return Chart(
        "prior_predictive", caption, table, "date", "Percent", panel="series", dots="observed", share_y=False
    )


def check_section(result: Result) -> Section:
    items: list[Chart | Drawing | Listing] = []
    if checks := result.convergence:
        items += [_convergence_listing(result, checks), _traces(result, checks)]
    predictions = result.table("predictive_checks")
    labels = {name: f"{name}: {feature.statistic}" for name, feature in result.problem.FEATURES.items()}
    caption = (
        f"Crosses are the data. Bars hold {100 * result.interval:g}% of the data sets simulated from the "
        "fitted model."
    )
    items += [
        Chart(
            "predictive_checks",
            caption,
            predictions,
            "series",
            "",
            "points",
            panel="feature",
            dots="observed",
            labels=labels,
            share_y=False,
        ),
        _prior_predictive(result),
    ]
    if "prior_sensitivity" in result.table_names:
        caption = (
            "How much each result moves when the prior, or the likelihood, gets a little more weight. "
            "From 0.05 it matters."
        )
        items.append(Listing(caption, result.table("prior_sensitivity"), folded=True))
    text = (
        "A model can fit every curve and still be wrong about how they move through time, "
        "so it is also asked to simulate its own data."
    )
    if result.record.starts_at_mode:
        text += " Of {1} starts of the search, {0} reached the mode that the fit is built on.".format(
            *result.record.starts_at_mode
        )
    return Section("Checks", text, items)


def data_section(result: Result) -> Section:
    problem = result.problem
    rows = [
        (
            role,
            ", ".join(panel.sources),
            panel.values.shape[1],
            panel.frequency,
            len(panel.values),
            *panel.values.index[[0, -1]],
        )
        for role, panel in problem.data.items()
    ]
    tables = pd.DataFrame(rows, columns=["role", "files", "series", "frequency", "dates", "from", "to"])
    items = [Listing("What was read.", tables)]
    if notes := problem.notes:
        texts = pd.DataFrame(
            {
                "kind": ["warning" if note.warning else "note" for note in notes],
                "about the data": [note.text for note in notes],
            }
        )
        items.append(Listing("What was left out, or looks odd.", texts, folded=len(texts) > 10))
    versions = ", ".join(
        f"{name} {version}" for name, version in json.loads(result.tree.attrs["versions"]).items()
    )
    text = f"Fitted by {result.record.method}, with the seed {result.seed}, using {versions}."
    if extension := result.record.extension:
        text += f" The function {extension} added to the model. A new fit needs that function again."
    return Section("Data", text, items)

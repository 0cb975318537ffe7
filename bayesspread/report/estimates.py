"""The section on the parameters: prior against posterior, with the classical estimate."""

import itertools
import math

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import ndimage

from bayesspread.families.frame.presentation import Drawing, Listing, Section
from bayesspread.kernels.jit import Floats
from bayesspread.report.style import COLOURS, GREY, shortened
from bayesspread.results.result import Result

MOST_PANELS, ACROSS, TITLE_LETTERS = 24, 4, 25


def _density(draws: Floats, edges: Floats, smoothing: float) -> Floats:
    """Scaled to a peak of 1. Heights would hide a wide prior under a narrow posterior."""
    counts = ndimage.gaussian_filter1d(np.histogram(draws, edges)[0].astype(float), smoothing)
    return counts / max(counts.max(), 1e-12)


def _draw_parameter(axes: Axes, prior: Floats, posterior: Floats, classical: float) -> None:
    # A positive parameter whose prior spans powers of ten gets a logarithmic axis.
    logarithmic = min(prior.min(), posterior.min()) > 0 and np.quantile(prior, 0.95) > 8 * np.quantile(
        prior, 0.05
    )
    forward, back = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
    prior, posterior = forward(prior), forward(posterior)
    ends = [*np.quantile(prior, [0.03, 0.97]), *np.quantile(posterior, [0.002, 0.998])]
    margin = 0.06 * np.ptp(ends) or 1.0
    edges = np.linspace(min(ends) - margin, max(ends) + margin, 241)
    middles = back((edges[1:] + edges[:-1]) / 2)
    for draws, colour, alpha, share in ((prior, GREY, 0.3, 0.25), (posterior, COLOURS[0], 0.7, 0.15)):
        width = share * np.subtract(*np.quantile(draws, [0.84, 0.16])) / 2 / (edges[1] - edges[0])
        axes.fill_between(
            middles, _density(draws, edges, max(width, 0.7)), color=colour, alpha=alpha, linewidth=0
        )
    # An estimate off the axis, as on a boundary, is an arrow at its edge.
    marker = "<" if classical < middles[0] else ">" if classical > middles[-1] else "^"
    axes.plot(
        np.clip(classical, middles[0], middles[-1]),
        0,
        marker,
        color=COLOURS[1],
        markersize=5,
        clip_on=False,
        zorder=5,
    )
    if logarithmic:
        axes.set_xscale("log")
        wide = np.ptp(edges) > math.log(30)
        axes.xaxis.set_major_locator(
            ticker.LogLocator(subs=(1,) if wide else (1, 3), numticks=4 if wide else 9)
        )
        axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.set(yticks=[], ylim=(0, 1.05), xlim=(middles[0], middles[-1]))
    axes.spines["left"].set_visible(False)


def _title(label: str) -> str:
    """A label too long for its panel breaks before the bracket."""
    lines = label.replace("[", "\n[", 1).split("\n") if len(label) > TITLE_LETTERS else [label]
    return "\n".join(shortened(line, TITLE_LETTERS) for line in lines)


def _prior_against_posterior(result: Result) -> Drawing:
    parameters = result.problem.parameters
    # Where there are too many, each name gets its turn before any gets a second panel.
    turns = itertools.zip_longest(*(range(each.start, each.stop) for each in parameters.slices.values()))
    chosen = sorted([place for turn in turns for place in turn if place is not None][:MOST_PANELS])
    prior, labels = np.concatenate(result.flat_draws("prior")), parameters.labels
    posterior, classical = result.weighted_draws, result.tree["classical"]["estimate"].to_numpy()
    down = math.ceil(len(chosen) / ACROSS)

    def draw(figure: Figure) -> None:
        for position, place in enumerate(chosen, start=1):
            axes = figure.add_subplot(down, ACROSS, position)
            _draw_parameter(axes, prior[:, place], posterior[:, place], classical[place])
            axes.set_title(_title(labels[place]), fontsize=7.5)
        handles = [
            Patch(color=GREY, alpha=0.3, linewidth=0, label="prior"),
            Patch(color=COLOURS[0], alpha=0.7, linewidth=0, label="posterior"),
            Line2D([], [], color=COLOURS[1], marker="^", linestyle="", label="maximum likelihood"),
        ]
        figure.legend(handles=handles, loc="outside upper center", ncols=3)

    caption = (
        "Prior and posterior, each scaled to the same height. Where they look alike, "
        "the data have said little."
    )
    if len(chosen) < len(labels):
        caption += f" {len(chosen)} of the {len(labels)} parameters are shown."
    return Drawing("prior_and_posterior", caption, draw, 0.5 + 1.05 * down)


def parameter_section(result: Result) -> Section:
    parameters = result.problem.parameters
    fixed = {
        name: f"fixed at {', '.join(f'{each:g}' for each in np.unique(value)[:6])}"
        for name, value in parameters.fixed.items()
    }
    priors = dict.fromkeys(parameters.implied, "follows from the others") | fixed | parameters.priors
    units = pd.DataFrame(
        [(name, each.unit, str(priors[name])) for name, each in parameters.declared.items()],
        columns=["name", "unit", "prior"],
    )
    estimates = result.table("parameters").drop(columns=["mean", "sd"]).dropna(axis=1, how="all")
    estimates.insert(1, "meaning", estimates["parameter"].map(parameters.meaning_of))
    if "r_hat" in estimates:
        estimates["r_hat"] = estimates["r_hat"].map("{:.3f}".format, na_action="ignore")
    # An estimate on the boundary at zero is only as small as the search left it.
    estimates["ml"] = estimates["ml"].mask(estimates["ml"].abs() < 1e-6 * estimates["median"].abs(), 0.0)
    return Section(
        "Parameters",
        "Any prior can be replaced by name, in the table [priors] of the specification.",
        [
            _prior_against_posterior(result),
            Listing(
                "The posterior, and the maximum-likelihood estimate (ml) with its standard error.",
                estimates,
                len(estimates) > 24,
            ),
            Listing("Units and priors.", units, folded=True),
        ],
    )

"""The hazards, their parts, and the spreads and probabilities of each part."""

import numpy as np

from bayesspread.families.parts import credit
from bayesspread.families.regimes.outputs.priced_path import BASIS_POINTS, PricedPath
from bayesspread.families.regimes.outputs.split import Split, Splitter
from bayesspread.families.regimes.settings import RegimesSettings
from bayesspread.kernels.jit import Floats


def _both_parts(split: Split, total: Floats) -> list[Floats]:
    """Of the spreads: credit, and liquidity."""
    path = split.path
    illiquid = path.spreads(path.short, split.liquidity, "Q", path.sample.grid.spread_maturities)
    return [total - illiquid, illiquid]


def _about_split(
    split: Split, total: Floats, settings: RegimesSettings, splitter: Splitter
) -> dict[str, Floats]:
    borrowers, (ceiling, largest) = splitter.borrowers, splitter.ceilings(split)
    level, sensitivity, share = split.coefficients[borrowers].T
    found = {
        "liquidity_intensity": BASIS_POINTS * split.path.states("Q") @ split.intensity,
        "liquidity_ceiling": BASIS_POINTS * ceiling,
    }
    if settings.split_rule == "paper":
        return found | {"liquidity_sensitivity": np.column_stack([level, sensitivity, largest])}
    paper = splitter.by_paper(split.path, split.intensity)
    return found | {
        "liquidity_sensitivity": np.column_stack([level, sensitivity, largest, share]),
        "paper_split": BASIS_POINTS * np.stack(_both_parts(paper, total), axis=-1)[:, borrowers],
        "paper_sensitivity": paper.coefficients[borrowers, :2],
    }


def credit_and_liquidity(
    path: PricedPath,
    settings: RegimesSettings,
    probabilities: credit.Probabilities,
    seed: int,
    splitting: tuple[Splitter, Split] | None,
) -> dict[str, Floats]:
    short, hazards, maturities = path.short, path.hazards, path.sample.grid.spread_maturities
    total = path.spreads(short, hazards, "Q", maturities)
    found, default, paid, parts, intensities = {}, hazards, total, [total], [hazards]
    if splitting:
        splitter, split = splitting
        found, default = _about_split(split, total, settings, splitter), hazards - split.liquidity
        paid, illiquid = _both_parts(split, total)
        parts, intensities = [total, paid, illiquid], [hazards, default, split.liquidity]
    expected_loss = path.spreads(short, default, "P", maturities)
    of_borrowers = default[np.isin(path.sample.grid.issuers, path.sample.borrowers)]

    def log_survival(measure: str, scale: Floats, dates: slice) -> Floats:
        per_year = path.spreads(0 * short, scale[:, None] * of_borrowers, measure, settings.horizons)
        return -0.01 * np.array(settings.horizons) * per_year[dates]

    return found | {
        "hazard": BASIS_POINTS * np.inner(path.states("Q"), np.stack(intensities, axis=1)),
        "decomposition": BASIS_POINTS * np.stack([*parts, expected_loss, paid - expected_loss], axis=-1),
        **probabilities.of_draw(log_survival, settings.draw_terms(path.sample.borrowers, seed)),
    }

"""The hazards, their split into credit and liquidity, and the spreads and probabilities of each part."""

import numpy as np

from bayesspread.families.parts import credit
from bayesspread.families.regimes.outputs.priced_path import BASIS_POINTS, PricedPath
from bayesspread.families.regimes.settings import RegimesSettings
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.splitting import least_loss, widest_split


def _split(
    path: PricedPath, settings: RegimesSettings, hazards: Floats, agency: int
) -> tuple[Floats, Floats]:
    """Each issuer's level, sensitivity and largest sensitivity, and its largest liquidity part by date."""
    steps = int(path.sample.grid.periods(settings.split_horizon))
    expected = np.stack([path.expected(hazards, measure, steps) for measure in "QP"], axis=1)
    weights = np.array([settings.credit_penalty, settings.liquidity_penalty])
    coefficients, ceilings = np.tile([0.0, 1.0, 1.0], (len(hazards), 1)), expected[:, 0].copy()
    for issuer, total in enumerate(expected):
        if issuer != agency:
            coefficients[issuer, :2] = least_loss(total, expected[agency], weights)
            ceilings[issuer], coefficients[issuer, 2] = widest_split(total[0], expected[agency, 0])
    return coefficients, ceilings.T


def credit_and_liquidity(
    path: PricedPath,
    settings: RegimesSettings,
    probabilities: credit.Probabilities,
    seed: int,
    stated: Floats | None = None,
) -> dict[str, Floats]:
    """`stated` coefficients replace those of the loss."""
    sample, count = path.sample, len(path.prices.shift)
    agency = sample.grid.issuers.index(sample.agency) if sample.agency else None
    rates = np.hstack([path.prices.levels.T, path.prices.loadings])
    short, hazards = rates[0], rates[1:]
    maturities, borrowers = sample.grid.spread_maturities, np.arange(len(hazards)) != agency
    total = path.spreads(short, hazards, "Q", maturities)
    found, default, parts, intensities = {}, hazards, [total], [hazards]
    if agency is not None:
        coefficients, ceiling = _split(path, settings, hazards, agency)
        if stated is not None:
            coefficients[:, :2] = stated
        liquidity = np.outer(coefficients[:, 1], hazards[agency])
        liquidity[:, :count] += coefficients[:, :1]
        default, illiquid = hazards - liquidity, path.spreads(short, liquidity, "Q", maturities)
        parts, intensities = [total, total - illiquid, illiquid], [hazards, default, liquidity]
        found = {
            "liquidity_intensity": BASIS_POINTS * path.states("Q") @ hazards[agency],
            "liquidity_sensitivity": coefficients[borrowers],
            "liquidity_ceiling": BASIS_POINTS * ceiling[:, borrowers],
        }
    expected_loss = path.spreads(short, default, "P", maturities)
    parts += [expected_loss, parts[agency is not None] - expected_loss]

    def log_survival(measure: str, scale: Floats, dates: slice) -> Floats:
        per_year = path.spreads(0 * short, scale[:, None] * default[borrowers], measure, settings.horizons)
        return -0.01 * np.array(settings.horizons) * per_year[dates]

    return found | {
        "hazard": BASIS_POINTS * np.inner(path.states("Q"), np.stack(intensities, axis=1)),
        "decomposition": BASIS_POINTS * np.stack(parts, axis=-1),
        **probabilities.of_draw(log_survival, settings.draw_terms(sample.borrowers, seed)),
    }

"""Who is riskiest, and whose risk has risen: the tables `ranking` and `change`, from kept draws."""

import numpy as np
import pandas as pd

from bayesspread.families.frame.presentation import Findings
from bayesspread.families.frame.problem import Quantity
from bayesspread.families.parts.credit.tables import MEASURES, Probabilities
from bayesspread.kernels.jit import Floats

MONTHS = (1, 12)


def keyed(coords: dict, **columns: Floats) -> pd.DataFrame:
    """Arrays with these axes as a long table, less the cells that do not exist."""
    keys = pd.MultiIndex.from_product(list(coords.values()), names=list(coords)).to_frame(index=False)
    table = keys.assign(**{name: column.ravel() for name, column in columns.items()})
    return table.dropna().reset_index(drop=True)


class Standings:
    def __init__(self, probabilities: Probabilities) -> None:
        dates, horizons = probabilities.dates, probabilities.settings.horizons
        self._last, self._earlier = probabilities.last, {}
        for months in MONTHS:
            wanted = dates[self._last] - pd.DateOffset(months=months)
            place = int(np.abs(dates - wanted).argmin())
            # Quarterly data have no date a month ago.
            if abs(dates[place] - wanted).days <= 10 + 3 * months:
                self._earlier[months] = place
        self._cells = {"issuer": probabilities.issuers, "horizon": horizons, "measure": MEASURES}

    def keeping(self, default_probability: Quantity) -> Quantity:
        return default_probability._replace(kept=[self._last, *self._earlier.values()])

    def _ranking(self, today: Floats) -> pd.DataFrame:
        """Issuers that tie, as at a floor of zero, share their ranks evenly."""
        priced = ~np.isnan(today[0, :, 0, 0])
        ranks, chances = np.arange(1, priced.sum() + 1), []
        for own in today.swapaxes(0, 1):
            above, level = (
                (each.sum(axis=1))[..., None] for each in (today > own[:, None], today == own[:, None])
            )
            chances.append(
                np.mean(((ranks > above) & (ranks <= above + level)) / np.maximum(level, 1), axis=0)
            )
        chances_or_nan = np.where(priced[:, None, None, None], chances, np.nan)
        return keyed(self._cells | {"rank": ranks}, probability=chances_or_nan)

    def _change(self, kept: Floats, interval: float) -> pd.DataFrame:
        changes = np.moveaxis(kept[:, :1] - kept[:, 1:], 1, -1)
        lower, median, upper = np.quantile(changes, [(1 - interval) / 2, 0.5, (1 + interval) / 2], axis=0)
        return keyed(
            self._cells | {"months": list(self._earlier)},
            mean=changes.mean(axis=0), sd=changes.std(axis=0, ddof=1), lower=lower, median=median,
            upper=upper, probability_of_rise=(changes > 0).mean(axis=0),
        )  # fmt: skip

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        kept = findings.kept("default_probability")
        return {"ranking": self._ranking(kept[:, 0]), "change": self._change(kept, findings.interval)}

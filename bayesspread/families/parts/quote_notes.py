"""What a reader must know of spreads before taking them for default risk."""

import pandas as pd

from bayesspread.data import Note
from bayesspread.data.currencies import in_different_currencies
from bayesspread.data.wording import counted, day
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.series import Sample

# In percent. Greece, Ecuador, Argentina and Venezuela passed it within months of their defaults.
DEFAULT_SPREAD = 40.0
# Markets close on different days.
HOLIDAYS = pd.Timedelta(days=7)


def ended(sample: Sample) -> list[Note]:
    """Of each issuer whose quotes stop before the others', and of series that stop before their issuer's."""
    last = sample.observed.apply(pd.Series.last_valid_index)
    notes, alone = [], []
    for issuer in sample.series.issuers:
        own = last[sample.series.where(issuer=issuer).names]
        if own.max() < last.max() - HOLIDAYS:
            text = f"The quotes of {issuer} end on {day(own.max())}, and the others' on {day(last.max())}."
            notes.append(Note("ended", text))
        alone += [f"{name} on {day(date)}" for name, date in own[own < own.max() - HOLIDAYS].items()]
    if alone:
        notes.append(Note("ended", f"Some series end before their issuer's others: {listed(alone, 12)}."))
    return notes


def _dates_in_default(sample: Sample, issuer: str) -> pd.Index:
    spreads = sample.where(issuer=issuer).observed
    return spreads.index[spreads.min(axis=1) > DEFAULT_SPREAD]


def still_in_default(sample: Sample) -> list[str]:
    """The issuers whose spreads on the last date say so."""
    last = sample.observed.index[-1]
    return [issuer for issuer in sample.series.issuers if last in _dates_in_default(sample, issuer)]


def in_default(sample: Sample) -> list[Note]:
    notes = []
    for issuer in sample.series.issuers:
        if len(dates := _dates_in_default(sample, issuer)):
            spreads = sample.where(issuer=issuer).observed
            text = (
                f"{issuer} was probably in default already, or about to be, on {counted(len(dates), 'date')} "
                f"from {day(dates[0])} to {day(dates[-1])}: its spreads exceed {100 * DEFAULT_SPREAD:,.0f} "
                f"bp there, and reach {100 * spreads.max().max():,.0f}. They are kept, but tell more of the "
                "expected recovery than of the chance of a default."
            )
            notes.append(Note("in_default", text, warning=True))
    return notes


def across_currencies(sample: Sample, reference: str) -> list[Note]:
    """For spreads that are differences of yields."""
    apart = []
    for issuer in sample.series.issuers:
        quoted = sample.where(issuer=issuer).observed.dropna(how="all").index
        dates = in_different_currencies(issuer, reference, quoted)
        if len(dates) == len(quoted):
            apart.append(issuer)
        elif len(dates):
            apart.append(f"{issuer} from {day(dates[0])} to {day(dates[-1])}")
    if not apart:
        return []
    text = (
        f"The currency of {reference} is not that of {listed(apart, 12)}. A spread between currencies is no "
        "measure of default risk, as it holds expected inflation and depreciation too. Unless the bonds are "
        "in one currency, choose another `reference` or `data.start`, or fit CDS premia."
    )
    return [Note("currency", text, warning=True)]

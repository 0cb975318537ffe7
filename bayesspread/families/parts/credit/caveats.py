"""Warnings about default probabilities that no real issuer could have."""

from bayesspread.families.frame.presentation import Caveat, Findings, listed

# Below this share of floored probabilities, the floor changes no band.
NOTABLE_FLOOR = 0.01
# A fall that shows in a table of percentages with one decimal.
NOTABLE_FALL = 0.001


def _floored(findings: Findings) -> list[Caveat]:
    shares = findings.table("floored").query(f"mean >= {NOTABLE_FLOOR}")
    if shares.empty:
        return []
    where = listed([f"{row.mean:.0%} for {row.issuer} under {row.measure}" for row in shares.itertuples()])
    text = (
        "Some default probabilities came out negative, meaning safer than the reference, "
        "and were raised to zero. "
        f"The share of draws, dates and horizons is {where}."
    )
    return [Caveat(text)]


def _falling(findings: Findings) -> list[Caveat]:
    rows = findings.bands("default_probability")
    rows = rows[rows["date"] == rows["date"].max()].sort_values("horizon", kind="stable")
    highest = rows.groupby(["issuer", "measure"], observed=True)["median"].cummax()
    falling = rows.loc[highest - rows["median"] > NOTABLE_FALL, ["issuer", "measure"]].drop_duplicates()
    if falling.empty:
        return []
    where = listed([f"{row.issuer} under {row.measure}" for row in falling.itertuples()])
    text = (
        f"On the last date the default probability falls with the horizon for {where}, which no real one "
        "can. The model expects a negative credit spread there, so do not quote the longer horizons."
    )
    return [Caveat(text, caution=text)]


def probability_caveats(findings: Findings) -> list[Caveat]:
    return _floored(findings) + _falling(findings)

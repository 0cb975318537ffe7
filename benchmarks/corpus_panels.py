"""Six real panels for each ready specification. The last two of each are set aside, and guide no tuning."""

from typing import Any, NamedTuple

THREE, EIGHT = "euro/benchmark_de_fr_it_monthly.csv", "euro/benchmark_8_countries_daily.csv"
TEN_YEARS, PERIPHERY = "euro/yields_10y_daily.csv", "credit/periphery_2y_10y_monthly_average.csv"
BUND, AAA = "euro/bundesbank_zero_daily.csv", "euro/ecb_zero_aaa_daily.csv"
US_UK, US_UK_DAILY = "world/us_uk_zero_month_end.csv", "world/us_uk_zero_daily.csv"
AUSTRALIA, CORPORATE = "world/au_corporate_month_end.csv", "world/us_hqm_monthly_average.csv"
CDS, CDS_CURVES, US_CDS = (
    "euro/cds_5y_daily.csv",
    "credit/cds_curves_euro.csv",
    "credit/cds_curve_us_daily.csv",
)
EMBI, SWAPS = "credit/embi_latam_daily.csv", "credit/euro_swap_daily.csv"
BID_ASK = "credit/bond_bid_ask_10y_monthly.csv"
MACRO = {"macro": ["macro/hicp_euro_area_monthly.csv", "macro/euro_area_quarterly.csv"]}
FISCAL = {"fundamentals": ["macro/fundamentals_annual.csv", "macro/forecasts.csv"]}
TUNED_ON = 4


class Case(NamedTuple):
    files: dict[str, list[str]]
    """By role."""
    keys: dict[str, Any]
    """They choose the data. The model and the sampler stay as the specification has them."""


def case(
    files: str | list[str] | dict[str, list[str]],
    years: tuple[int, int],
    issuers: str = "",
    maturities: tuple[float, ...] = (),
    frequency: str = "monthly",
    **keys: Any,
) -> Case:
    by_role = files if isinstance(files, dict) else {"yields": [files] if isinstance(files, str) else files}
    data = {"start": str(years[0]), "end": str(years[1]), "frequency": frequency}
    chosen = {"issuers": issuers.split(), "maturities": list(maturities)}
    return Case(by_role, {"data": data, **{key: each for key, each in chosen.items() if each}, **keys})


def _with(yields: str, others: dict[str, list[str]] | None = None, **files: str) -> dict[str, list[str]]:
    return {"yields": [yields], **(others or {}), **{role: [file] for role, file in files.items()}}


_THREE, _FOUR, _FIVE = (2, 5, 10), (1, 3, 5, 10), (2, 3, 5, 7, 10)

CASES: dict[str, dict[str, Case]] = {
    "cir-spreads": {
        "four-recent": case(EIGHT, (2020, 2025), "IT ES FR BE", _FIVE),
        "france-calm": case(THREE, (1999, 2006), "FR"),
        "portugal-crisis": case(PERIPHERY, (2006, 2013), "PT"),
        "austria-weekly": case(EIGHT, (2020, 2021), "AT", _THREE, "weekly"),
        "netherlands": case(EIGHT, (2020, 2025), "NL", _THREE),
        "spain-crisis": case(PERIPHERY, (2006, 2013), "ES"),
    },
    "vasicek-spreads": {
        "italy": case(THREE, (1999, 2014), "IT"),
        "netherlands": case(EIGHT, (2020, 2025), "NL", _FIVE),
        "ireland-crisis": case(PERIPHERY, (2006, 2013), "IE"),
        "uk-over-us": case(US_UK, (1990, 2009), "UK", _FOUR, reference="US"),
        "france-calm": case(THREE, (1999, 2006), "FR"),
        "belgium-weekly": case(EIGHT, (2023, 2024), "BE", _THREE, "weekly"),
    },
    "joint-spreads": {
        "four-recent": case(EIGHT, (2020, 2025), "IT ES FR BE", _FIVE),
        "france-italy": case(THREE, (1999, 2014), "FR IT", _THREE),
        "iberia-crisis": case(PERIPHERY, (2006, 2013), "ES PT"),
        "core-weekly": case(EIGHT, (2020, 2021), "AT NL", _THREE, "weekly"),
        "calm": case(THREE, (1999, 2006), "FR IT", _THREE),
        "ireland-spain": case(EIGHT, (2020, 2025), "IE ES", _THREE),
    },
    "default-risk": {
        "france-calm": case(THREE, (1999, 2006), "FR"),
        "portugal-crisis": case(PERIPHERY, (2006, 2013), "PT"),
        "us-cds": case({"cds": [US_CDS]}, (2010, 2021), "US", (1, 5, 10)),
        "spain-weekly": case(EIGHT, (2020, 2021), "ES", _THREE, "weekly"),
        "austria-cds": case({"cds": [CDS]}, (2007, 2020), "AT"),
        "colombia": case({"spreads": [EMBI]}, (2016, 2025), "CO"),
    },
    "spread-factors": {
        "france-italy": case(THREE, (1999, 2014), "FR IT", _THREE),
        "three-recent": case(EIGHT, (2020, 2025), "IT ES FR", _THREE),
        "calm": case(THREE, (1999, 2006), "FR IT", _THREE),
        "periphery": case(PERIPHERY, (2006, 2013), "IT ES PT"),
        "core": case(EIGHT, (2020, 2025), "NL AT BE", _THREE),
        "weekly": case(EIGHT, (2023, 2024), "IE ES", _THREE, "weekly"),
    },
    "two-countries": {
        "us-uk-nineties": case(US_UK, (1990, 1999), "US UK", _FOUR),
        "germany-us": case([BUND, US_UK], (2000, 2019), "DE US", _FOUR),
        "aaa-uk-below-zero": case([AAA, US_UK], (2012, 2021), "AAA UK", _FOUR),
        "france-italy": case(THREE, (2005, 2014), "FR IT", (2, 5, 7, 10)),
        "germany-uk": case([BUND, US_UK], (1998, 2012), "DE UK", _FOUR),
        "aaa-us": case([AAA, US_UK], (2005, 2019), "AAA US", _FOUR),
    },
    "ratings": {
        "australia-a": case(AUSTRALIA, (2005, 2014), "A"),
        "australia-bbb": case(AUSTRALIA, (2015, 2025), "BBB"),
        "us-corporate": case([CORPORATE, US_UK], (2000, 2014), "HQM", _FOUR, reference="US"),
        "italy": case(THREE, (2005, 2014), "IT", (2, 5, 7, 10), reference="DE"),
        "australia-calm": case(AUSTRALIA, (2013, 2019), "A BBB"),
        "us-corporate-early": case([CORPORATE, US_UK], (1985, 1999), "HQM", _FOUR, reference="US"),
    },
    "macro-finance": {
        "bund": case(_with(BUND, MACRO), (1999, 2011), maturities=_FOUR),
        "bund-below-zero": case(_with(BUND, MACRO), (2010, 2019), maturities=_FOUR),
        "aaa": case(_with(AAA, MACRO), (2005, 2014), maturities=(0.25, 1, 5, 10), reference="AAA"),
        "france-calm": case(_with(THREE, MACRO), (1999, 2006), maturities=_THREE, reference="FR"),
        "bund-calm": case(_with(BUND, MACRO), (1999, 2007), maturities=(0.5, 2, 5, 10)),
        "italy": case(_with(THREE, MACRO), (2005, 2014), maturities=_THREE, reference="IT"),
    },
    "fiscal": {
        "italy": case(_with(THREE, FISCAL), (2005, 2014), "IT", _THREE),
        "portugal": case(_with(TEN_YEARS, FISCAL), (2005, 2019), "PT"),
        "spain-recent": case(_with(EIGHT, FISCAL), (2020, 2025), "ES", _THREE),
        "iberia": case(_with(PERIPHERY, FISCAL), (2006, 2013), "ES PT"),
        "france": case(_with(THREE, FISCAL), (2005, 2014), "FR", _THREE),
        "belgium": case(_with(TEN_YEARS, FISCAL), (2005, 2019), "BE"),
    },
    "credit-liquidity": {
        "italy-swaps": case([THREE, SWAPS], (2009, 2014), "IT", _THREE, liquidity_reference="SWAP"),
        "italy-france": case(THREE, (1999, 2014), "IT", _THREE, liquidity_reference="FR"),
        "recent": case(EIGHT, (2020, 2025), "IT ES", _THREE, liquidity_reference="NL"),
        "calm": case(THREE, (1999, 2006), "IT", _THREE, liquidity_reference="FR"),
        "france-swaps": case([THREE, SWAPS], (2009, 2014), "FR", _THREE, liquidity_reference="SWAP"),
        "belgium": case(EIGHT, (2020, 2025), "BE", _THREE, liquidity_reference="AT"),
    },
    "common-rate": {
        "core-crisis": case(
            _with(TEN_YEARS, cds=CDS), (2009, 2012), "DE FR NL AT", (), "weekly", cds_maturity=5
        ),
        "curves": case(_with(THREE, cds=CDS_CURVES), (2009, 2014), maturities=(2, 5)),
        "calm-daily": case(
            _with(TEN_YEARS, cds=CDS), (2017, 2017), "DE FR IT ES", (), "daily", cds_maturity=5
        ),
        "below-zero": case(_with(TEN_YEARS, cds=CDS), (2015, 2020), "DE FI BE IE", cds_maturity=5),
        "periphery": case(_with(TEN_YEARS, cds=CDS), (2008, 2014), "DE IT ES PT", cds_maturity=5),
        "weekly": case(_with(TEN_YEARS, cds=CDS), (2013, 2015), "DE FR BE AT", (), "weekly", cds_maturity=5),
    },
    "bond-cds": {
        "italy": case(_with(THREE, cds=CDS_CURVES), (2009, 2014), "IT", (2, 5), cds_maturities=[2, 5]),
        "spain-bid-ask": case(_with(TEN_YEARS, cds=CDS, bond_bid_ask=BID_ASK), (2008, 2013), "ES"),
        "belgium-calm": case(_with(TEN_YEARS, cds=CDS), (2014, 2019), "BE"),
        "portugal": case(_with(PERIPHERY, cds=CDS), (2007, 2013), "PT"),
        "france": case(_with(THREE, cds=CDS_CURVES), (2009, 2014), "FR", (2, 5), cds_maturities=[2, 5]),
        "ireland": case(_with(TEN_YEARS, cds=CDS), (2008, 2017), "IE"),
    },
    "returns": {
        "bund-daily": case(BUND, (2010, 2019), "DE", (10,), "daily"),
        "greece-crisis": case(TEN_YEARS, (2010, 2013), "GR", (), "daily"),
        "uk-monthly": case(US_UK, (1983, 1992), "UK", (2, 10)),
        "aaa-short-end": case(AAA, (2016, 2019), "AAA", (1,), "weekly"),
        "us-daily": case(US_UK_DAILY, (2020, 2022), "US", (5,), "daily"),
        "italy-calm": case(THREE, (2003, 2006), "IT", (10,)),
    },
}

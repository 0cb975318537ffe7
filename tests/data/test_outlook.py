"""The downloads of the IMF's World Economic Outlook. All numbers are invented."""

import pandas as pd
import pytest

from bayesspread.data import read
from tests.data.samples import days_of, warnings_of

YEARS = ["2019", "2020", "2021", "2022", "2023"]
# Code, descriptor, unit, the portal's wording, and values.
SUBJECTS = [
    ("NGDP_RPCH", "Gross domestic product, constant prices", "Percent change",
     "Gross domestic product (GDP), Constant prices, Percent change", "0.5 -8.9 8.3 4.0 0.7"),
    ("NGDP_R", "Gross domestic product, constant prices", "National currency",
     "Gross domestic product (GDP), Constant prices, Domestic currency", "1,728 1,573 1,704 1,772 n/a"),
    ("GGXWDG", "General government gross debt", "National currency",
     "Gross debt, General government, Domestic currency", "2,410.5 2,573.5 2,679.5 2,757.5 2,860.5"),
    ("GGXWDG_NGDP", "General government gross debt", "Percent of GDP",
     "Gross debt, General government, Percent of GDP", "134.1 154.9 147.1 140.5 137.3"),
    ("GGXWDN_NGDP", "General government net debt", "Percent of GDP",
     "Net debt, General government, Percent of GDP", "121.7 141.5 134.8 129.1 126.6"),
    ("GGXCNL_NGDP", "General government net lending/borrowing", "Percent of GDP",
     "Net lending (+) / net borrowing (-), General government, Percent of GDP", "-1.5 -9.4 -8.7 -8.6 -7.2"),
    ("GGXONLB_NGDP", "General government primary net lending/borrowing", "Percent of GDP",
     "Primary net lending (+) / net borrowing (-), General government, Percent of GDP", "1.7 -6 -5 -4 --"),
    ("BCA", "Current account balance", "U.S. dollars",
     "Current account balance (credit less debit), US dollar", "66.6 173.6 152.4 -132.9 114.1"),
]  # fmt: skip
COUNTRIES = [("ITA", "Italy", "2020"), ("COD", "Democratic Republic of the Congo", "2021")]


def rows_of(columns):
    rows = [
        columns(*country, *subject[:4]) | dict(zip(YEARS, subject[4].split(), strict=True))
        for country in COUNTRIES
        for subject in SUBJECTS
    ]
    return pd.DataFrame(rows)


def classic(with_codes):
    table = rows_of(
        lambda iso, country, last, code, descriptor, unit, _: {
            **({"WEO Country Code": 136, "ISO": iso, "WEO Subject Code": code} if with_codes else {}),
            "Country": country,
            "Subject Descriptor": descriptor,
            "Units": unit,
            "Scale": "" if "Percent" in unit else "Billions",
            "Country/Series-specific Notes": "Source: National Statistics Office. Latest actual data: 2020",
            "Estimates Start After": last,
        }
    )
    table["Estimates Start After"] = table.pop("Estimates Start After")
    return (
        table.to_csv(sep="\t", index=False) + "\nInternational Monetary Fund, World Economic Outlook Database"
    )


def portal():
    return rows_of(
        lambda iso, country, last, code, _, unit, wording: {
            "DATASET": "IMF.RES:WEO(9.0.0)",
            "SERIES_CODE": f"{iso}.{code}.A",
            "OBS_MEASURE": "OBS_VALUE",
            "COUNTRY": country,
            "INDICATOR": wording,
            "FREQUENCY": "Annual",
            "SCALE": "Units",
            "UNIT": "Percent" if "Percent" in unit else "",
            "COUNTRY_UPDATE_DATE": f"2022-09-{len(code) + len(country) % 9 + 10}",
            "LATEST_ACTUAL_ANNUAL_DATA": last if iso == "ITA" else f"FY{last}/22",
        }
    )


def in_long_form(table):
    return table.melt(list(table.columns.drop(YEARS)), var_name="TIME_PERIOD", value_name="OBS_VALUE")


def sdmx():
    table = rows_of(
        lambda iso, country, last, code, _, unit, wording: {
            "STRUCTURE_ID": "IMF.RES:WEO(9.0.0)",
            "COUNTRY: Country": f"{iso}: {country}",
            "INDICATOR: Indicator": f"{code}: {wording}",
            "LATEST_ACTUAL_ANNUAL_DATA: Latest actual": last,
        }
    )
    labelled = {"TIME_PERIOD": "TIME_PERIOD: Time period", "OBS_VALUE": "OBS_VALUE: Observation value"}
    return in_long_form(table).rename(columns=labelled)


FORMS = {
    "with codes": lambda: classic(with_codes=True),
    "without codes": lambda: classic(with_codes=False),
    "portal": lambda: portal().to_csv(index=False),
    "portal without codes": lambda: portal().drop(columns="SERIES_CODE").to_csv(index=False),
    "long": lambda: in_long_form(portal()).to_csv(index=False),
    "sdmx": lambda: sdmx().to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_fundamentals_are_read_up_to_the_first_estimate(tmp_path, form):
    (tmp_path / "weo.xls").write_text(form())
    panel = read(tmp_path / "weo.xls", "fundamentals")
    frame = panel.to_frame()
    figures = {"growth": 8.3, "debt": 147.1, "balance": -8.7}
    expected = {f"{code}_{name}": value for code in ("IT", "CD") for name, value in figures.items()}
    assert frame.loc["2021-12-31"].to_dict() == pytest.approx(expected)
    assert days_of(panel)[-1] == "2022-12-31"
    assert list(frame.iloc[-1].dropna().index) == ["CD_growth", "CD_debt", "CD_balance"]
    notes = " ".join(note.text for note in panel.notes)
    assert "IT_debt (2021)" in notes
    assert "left out the projections of IT_growth (from 2022)" in notes
    assert not warnings_of(panel)


@pytest.mark.parametrize("key", ["Italy General government net debt", "IT_general_government_net_debt"])
def test_another_subject_can_be_chosen(tmp_path, key):
    (tmp_path / "weo.xls").write_text(classic(with_codes=False))
    frame = read(tmp_path / "weo.xls", "fundamentals", columns={key: "IT_debt"}).to_frame()
    assert frame.loc["2019-12-31", ["IT_debt", "CD_debt"]].tolist() == pytest.approx([121.7, 134.1])


def test_of_one_figure_in_two_units_the_ratio_is_read(read_text):
    panel = read_text(
        "date,country,series,unit,value / 2019,IT,debt,Million euro,2410 / 2019,IT,debt,Percent of GDP,134.1"
        " / 2020,IT,debt,Million euro,2573 / 2020,IT,debt,Percent of GDP,154.9",
        "fundamentals",
    )
    assert list(panel.to_frame()["IT_debt"]) == pytest.approx([134.1, 154.9])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("weo_download", {"IT_debt": 107.022, "IT_growth": 2.693, "IT_balance": -2.964, "ES_debt": 81.781}),
        ("weo_two_units", {"IT_debt": 107.022}),
        ("weo_similar_countries", {"CG_debt": 53.281, "CD_debt": 27.545}),
    ],
)
def test_the_shared_cases(shared_data, name, expected):
    frame = read(shared_data / "cases" / f"{name}.xls", "fundamentals").to_frame()
    assert frame.loc["2019-12-31", list(expected)].to_dict() == pytest.approx(expected)

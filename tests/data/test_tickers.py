"""Exports of Bloomberg and Refinitiv. All numbers are invented."""

import pytest

from bayesspread.data import read
from bayesspread.errors import InputError
from tests.data.samples import warnings_of

BONDS = {
    "GBTPGR10 Index": "IT_10Y", "GSGB2YR Index": "SE_2Y", "USGG3M": "US_3M", "GMXN05YR.Index": "MX_5Y",
    "GIND10YR:IND": "IN_10Y", "GSAB10YR Index": "ZA_10Y", "GTITL5Y Govt": "IT_5Y", "GTDEM2Y Govt": "DE_2Y",
    "GTBRL10YR Corp": "BR_10Y", "GTUSDBR10Y Govt": "BR_USD_10Y", "GT30 Govt": "US_30Y",
    "GB10YT=RR": "UK_10Y", "TR2YT=XX": "TR_2Y", "ES5Y Index": "ES_5Y",
}  # fmt: skip
CDS = {
    "PORTUG CDS USD SR 5Y D14 Corp": "PT_5Y", "GERMAN CDS EUR SR 10Y Corp": "DE_10Y",
    "AUSTLA CDS USD SR 6M D14 Corp": "AU_6M", "REPSOU.CDS.USD.SR.5Y.D14.Corp": "ZA_5Y",
    "CZECH REP CDS USD SR 5Y D14 Corp": "CZ_5Y", "UKRAIN CDS USD SR 1Y D14 Corp": "UA_1Y",
    "CITLY1U5 CBGN Curncy": "IT_5Y", "cturk1u10 corp": "TR_10Y",
    "BRGV5YUSAC=R": "BR_5Y", "OMGV10YUSAC=MG": "OM_10Y", "FRGV5YEUAC=R": "FR_5Y",
}  # fmt: skip


@pytest.mark.parametrize(("role", "names"), [("yields", BONDS), ("cds", CDS)])
def test_tickers_give_their_sovereigns_and_are_not_read_in_the_other_role(headed, role, names):
    foreign = "CITLY1U3 Corp" if role == "yields" else "GDBR3 Index"
    panel = headed([*names, foreign], role)
    assert panel.reading[1 : 1 + len(names)] == tuple(
        f"{name} is '{ticker}'." for ticker, name in names.items()
    )
    assert panel.quotes == ("par" if role == "yields" else None)
    assert f"did not read '{foreign}': the ticker of a" in panel.notes[0].text


@pytest.mark.parametrize(
    ("role", "ticker"),
    [
        ("yields", "GXYZ10YR Index"),
        ("yields", "GXYZ10YR"),
        ("yields", "EUR003M Index"),
        ("yields", "GTXYZ10Y Govt"),
        ("yields", "GT10"),
        ("yields", "EURAB6E10Y="),
        ("cds", "GE CDS USD SR 5Y D14 Corp"),
        ("cds", "BANK OF CHINA CDS USD SR 5Y D14 Corp"),
        ("cds", "CXYZ1U5 Corp"),
        ("cds", "DUBA5YUSAC=R"),
    ],
)
def test_an_unknown_ticker_is_warned_of_and_can_be_named(headed, role, ticker):
    panel = headed(["DE_5Y", ticker], role, name="italy.csv")
    assert list(panel.values) == ["DE_5Y"]
    assert f"'{ticker}': no known ticker" in warnings_of(panel)
    assert "data.columns" in warnings_of(panel)
    assert list(headed(["DE_5Y", ticker], role, columns={ticker: "MA_5Y"}).values) == ["DE_5Y", "MA_5Y"]


def test_a_stated_issuer_names_one_unknown_curve_but_not_two(headed):
    assert list(headed(["GXYZ2YR Index", "GXYZ10YR Index"], issuer="MA").values) == ["MA_2Y", "MA_10Y"]
    with pytest.raises(InputError, match="no known ticker"):
        headed(["GXYZ2YR Index", "GZYX10YR Index"], issuer="MA")


def test_real_yields_and_breakevens_are_not_nominal_yields(headed):
    assert list(headed(["GDBR10 Index", "GTDEMII5Y Govt", "USGGBE10 Index"]).values) == ["DE_10Y"]


def test_a_renamed_ticker_still_gives_its_middle_quote(read_text):
    text = ",GXYZ10 Index,GXYZ10 Index,GXYZ10 Index / Dates,PX_BID,PX_LAST,PX_VOLUME / 2020-01-14,3.6,3.5,7"
    panel = read_text(text, columns={"GXYZ10 Index": "MA_10Y"})
    assert panel.to_frame().iloc[0].to_dict() == pytest.approx({"MA_10Y": 3.5})


@pytest.mark.parametrize(
    "head",
    [
        "{0},,,{1}, / Date,PX_LAST,,Date,PX_LAST",
        ",{0},,,{1} / Date,PX_LAST,,Date,PX_LAST",
        "{0},PX_LAST,,{1},PX_LAST",
        "{0},,,{1},",
        "Date,{0},,Date.1,{1}",
    ],
)
@pytest.mark.parametrize("day", ["2020-01-{}".format, lambda number: 43830 + number], ids=["iso", "serial"])
def test_pairs_keep_their_own_dates_and_tickers(read_text, head, day):
    body = f" / {day(13)},1.1,,{day(14)},2.2 / {day(14)},1.2,,{day(16)},2.3 / {day(15)},1.3,,{day(17)},2.4"
    text = head.format("GNOR10YR Index", "GXYZ10YR Index") + body
    panel = read_text(text, name="norway.csv")
    assert list(panel.values) == ["NO_10Y"]
    assert "'GXYZ10YR Index'" in warnings_of(panel)
    assert "PX_LAST" not in f"{panel.reading} {panel.notes}"
    named = read_text(text, columns={"GXYZ10YR Index": "MA_10Y"}).to_frame()
    assert named.loc["2020-01-14"].to_dict() == pytest.approx({"NO_10Y": 1.2, "MA_10Y": 2.2})


def test_a_short_pair_and_a_failed_one_do_not_join_their_neighbour(read_text):
    panel = read_text(
        "GDBR10 Index,,GFRN2 Index,,GUKG5 Index, / Date,PX_LAST,#N/A Invalid Security,,Date,PX_LAST"
        " / 2020-01-13,1.1,,,2020-01-15,2.2 / 2020-01-14,1.2,,,, / 2020-01-15,1.3,,,,"
    )
    assert panel.to_frame().loc["2020-01-15"].to_dict() == pytest.approx({"DE_10Y": 1.3, "UK_5Y": 2.2})


def test_in_long_form_the_yield_comes_before_the_price(read_text):
    panel = read_text(
        "date,ticker,field,value"
        " / 2020-01-14,GTITL5Y Govt,PX_LAST,102.1 / 2020-01-14,GTITL5Y Govt,YLD_YTM_MID,2.1"
        " / 2020-01-15,GTITL5Y Govt,PX_LAST,101.6 / 2020-01-15,GTITL5Y Govt,YLD_YTM_MID,2.2"
    )
    assert list(panel.to_frame()["IT_5Y"]) == pytest.approx([2.1, 2.2])


def test_a_fault_is_reported_under_the_ticker(read_text):
    with pytest.raises(InputError, match="column 'GDBR10 Index': 'oops'"):
        read_text(",GDBR10 Index,GFRN10 Index / Dates,PX_LAST,PX_LAST / 2020-01-14,1,2 / 2020-01-15,oops,2")


EUR, USD = "ITALY CDS EUR SR 5Y D14 Corp", "ITALY CDS USD SR 5Y D14 Corp"


@pytest.mark.parametrize(
    ("text", "other"),
    [
        (f"date,{EUR},{USD} / 2020-01-14,80.5, / 2020-01-15,,120.5", EUR),
        (f"date,{USD.replace('D14', 'D03')},{USD} / 2020-01-14,80.5, / 2020-01-15,,120.5", "D03"),
        ("date,ITGV5YEUAC=R,ITGV5YUSAC=R / 2020-01-15,80.5,120.5", "ITGV5YEUAC=R"),
        (f"{EUR},,{USD}, / Date,PX_LAST,Date,PX_LAST / 2020-01-14,80.5,2020-01-15,120.5", EUR),
        ("date,country,tenor,ccy,value / 2020-01-14,IT,5Y,EUR,80.5 / 2020-01-15,IT,5Y,USD,120.5", "EUR"),
        (
            "date,country,tenor,docclause,value / 2020-01-14,IT,5Y,CR,80.5 / 2020-01-15,IT,5Y,CR14,120.5",
            "(CR)",
        ),
    ],
)
def test_contracts_that_differ_are_not_merged(read_text, text, other):
    panel = read_text(text, "cds")
    assert list(panel.to_frame()["IT_5Y"].dropna()) == pytest.approx([120.5])
    assert other in warnings_of(panel).partition("Did not read")[2]


def test_the_user_can_choose_a_contract_or_splice_two(read_text):
    text = f"date,{EUR},{USD} / 2020-01-14,80.5, / 2020-01-15,,120.5"
    for columns, values in (({USD: ""}, [80.5]), ({EUR: "IT_5Y", USD: "IT_5Y"}, [80.5, 120.5])):
        panel = read_text(text, "cds", columns=columns)
        assert list(panel.to_frame()["IT_5Y"].dropna()) == pytest.approx(values)
        assert not warnings_of(panel)


@pytest.mark.parametrize(
    ("name", "role", "expected"),
    [
        ("bloomberg_cds_tickers", "cds", {"RO_5Y": 197.161, "BE_5Y": 40.482, "NL_5Y": 37.13}),
        ("bloomberg_yield_tickers", "yields", {"SE_10Y": 0.886, "NO_10Y": 2.141, "DK_10Y": 1.004}),
        ("bloomberg_pairs", "yields", {"SE_10Y": 0.861, "NO_10Y": 2.326}),
        ("refinitiv_cds_rics", "cds", {"IT_5Y": 87.419, "ES_5Y": 48.306, "DE_10Y": 18.627}),
    ],
)
def test_the_shared_cases(shared_data, name, role, expected):
    frame = read(shared_data / "cases" / f"{name}.csv", role).to_frame()
    assert frame.loc["2022-04-01", list(expected)].to_dict() == pytest.approx(expected)

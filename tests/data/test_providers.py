import pytest

from bayesspread.data import read
from bayesspread.errors import InputError
from tests.data.imitations import EXPORTS

SPOT_VALUES = [
    ("ECB Data Portal_20260706200507.csv", "IT_10Y", "2011-11-30", 7.06),
    ("Italy-long-bond.csv", "IT_10Y", "2011-11-30", 7.06),
    ("BBSSY.D.REN.EUR.A630.000000WT1010.A.csv", "DE_10Y", "2001-10-01", 4.78),
    ("GermanBondYield.csv", "DE_10Y", "2001-12-28", 4.94),
    ("estat_irt_lt_mcby_m.tsv", "IT_10Y", "2011-11-30", 7.06),
    ("10yr_govt_bond_yield.xlsx", "IT_10Y", "2015-01-02", 1.8),
    ("long_term_interest_rates.csv", "IT_10Y", "2012-12-31", 5.49275),
    ("DGS10.csv", "US_10Y", "2008-12-31", 2.25),
    ("DGS10_observation_date.csv", "US_10Y", "2008-12-31", 2.25),
    ("FRB_H15.csv", "US_10Y", "2008-12-31", 2.25),
    ("daily-treasury-rates.csv", "US_10Y", "2025-04-14", 4.38),
    ("feds200628.csv", "US_1Y", "1961-06-14", 2.9825),
    ("GLC Nominal daily data current month.xlsx", "UK_10Y", "2025-10-01", 4.755877550669189),
    ("Italy 10-Year Bond Yield Historical Data.csv", "IT_10Y", "2025-09-30", 3.559),
]


@pytest.mark.parametrize(("name", "series", "date", "value"), SPOT_VALUES)
def test_real_exports_give_their_spot_values(shared_data, name, series, date, value):
    panel = read(shared_data / "exports" / name)
    assert panel.to_frame().loc[date, series] == pytest.approx(value, rel=1e-12)
    assert panel.quotes == ("zero" if name.startswith(("feds", "GLC")) else "par")


def test_a_curve_parameter_is_not_taken_for_a_yield(shared_data):
    (path,) = (shared_data / "exports").glob("BBSIS*")
    with pytest.raises(InputError, match="a parameter of a curve"):
        read(path, issuer="DE", maturity=10)


def test_a_sheet_of_forward_rates_is_not_taken_for_yields(shared_data):
    with pytest.raises(InputError, match="forward rates"):
        read(shared_data / "exports" / "GLC Nominal daily data current month.xlsx", sheet="2. fwd curve")


@pytest.mark.parametrize("export", EXPORTS.values(), ids=EXPORTS)
def test_imitated_exports_give_their_yields_and_nothing_else(tmp_path, export):
    path = tmp_path / export.name
    path.write_text(export.text, encoding=export.encoding)
    panel = read(path, **dict(export.settings))
    assert panel.to_frame().loc[export.date].to_dict() == pytest.approx(export.expected)

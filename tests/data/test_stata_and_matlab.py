"""The files of Stata and MATLAB, as their users lay them out."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io

from bayesspread.data import read, read_records
from bayesspread.data.cells import matlab, matlab_worker
from bayesspread.errors import InputError
from tests.data.matlab_files import datenums, version_5, version_7_3
from tests.data.samples import assert_holds, walk

FRAME = walk(["IT_2Y", "IT_10Y"], 12)
DAYS, VALUES, NAMES = datenums(FRAME.index), FRAME.to_numpy(), list(FRAME)
SHORT, LONG = VALUES.T
LAYOUTS = {
    "vectors": {"dates": DAYS, "IT_2Y": SHORT, "IT_10Y": LONG, "count": 12.0},
    "matrix": {"t": DAYS + 0.75, "Y": VALUES, "names": NAMES},
    "dates across": {"dates": DAYS, "Y": VALUES.T, "names": NAMES},
    "dates in the matrix": {"data": np.c_[DAYS, VALUES], "header": ["Date", *NAMES]},
    "dates as text": {"when": list(FRAME.index.strftime("%d-%b-%Y")), "Y": VALUES, "names": NAMES},
    "maturities": {"dates": DAYS, "Italy": VALUES, "tau": np.array([2.0, 10.0])},
    "struct": {"data": {"dates": DAYS, "values": VALUES, "names": NAMES}},
    "struct of an issuer": {"dates": DAYS, "Italy": {"yield_2y": SHORT, "yield_10y": LONG}},
    "struct for each series": {
        "a": {"name": "IT_2Y", "date": DAYS, "value": SHORT},
        "b": {"name": "IT_10Y", "date": DAYS[::-1], "value": LONG[::-1]},
    },
    "long form": {"date": np.repeat(DAYS, 2), "series": NAMES * 12, "value": VALUES.ravel()},
}


@pytest.fixture
def read_bytes(tmp_path):
    def read_bytes(content, **settings):
        (tmp_path / "table").write_bytes(content)
        return read(tmp_path / "table", **settings)

    return read_bytes


@pytest.fixture
def in_this_process(monkeypatch):
    """Starting the parser's own process takes far longer than parsing."""
    monkeypatch.setattr(matlab, "parsed_apart", lambda *arguments: matlab_worker.parse(*arguments[3:]))


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("version", [version_5, version_7_3])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_matlab_layouts(read_bytes, version, layout):
    assert_holds(read_bytes(version(LAYOUTS[layout])), FRAME)


@pytest.mark.usefixtures("in_this_process")
def test_an_array_of_structs_and_a_cell_array_as_from_a_spreadsheet(read_bytes):
    structs = np.array(
        [(name, DAYS, FRAME[name].to_numpy()) for name in FRAME], [(each, "O") for each in ("id", "t", "y")]
    )
    assert_holds(read_bytes(version_5({"series": structs})), FRAME)
    raw = [["Date", *NAMES], *np.c_[DAYS, VALUES].tolist()]
    assert_holds(read_bytes(version_5({"raw": raw})), FRAME)


@pytest.mark.usefixtures("in_this_process")
def test_one_matrix_of_several_is_chosen_by_name(read_bytes):
    content = version_5({"dates": DAYS, "bid": VALUES + 1, "ask": VALUES, "names": NAMES})
    with pytest.raises(InputError, match=r"data\.sheet"):
        read_bytes(content)
    assert_holds(read_bytes(content, sheet="ask"), FRAME)


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"dates": DAYS, "Y": VALUES}, r"'Y' \(no list of 2 names or maturities\)"),
        ({"dates": DAYS[1:], "IT_2Y": SHORT}, r"'IT_2Y' \(no dates of its length\)"),
        ({"t1": DAYS, "t2": DAYS + 7, "IT_2Y": SHORT}, "could be any of 't1', 't2'"),
        ({"t": DAYS, "Y": VALUES, "a": NAMES, "b": NAMES[::-1]}, "could be any of 'a', 'b'"),
    ],
)
def test_variables_that_make_no_table(read_bytes, variables, message):
    with pytest.raises(InputError, match=message):
        read_bytes(version_5(variables))


@pytest.mark.usefixtures("in_this_process")
def test_objects_are_refused_by_their_class(read_bytes):
    def as_table(file):
        file["T"].attrs["MATLAB_class"] = np.bytes_("table")

    with pytest.raises(InputError, match=r"cannot read 'T' \(a MATLAB table\).*writetable"):
        read_bytes(version_7_3({"T": np.ones(6)}, as_table))
    beside = read_bytes(version_7_3({"T": np.ones(6), **LAYOUTS["matrix"]}, as_table))
    assert "did not read 'T' (a MATLAB table)" in beside.reading[0]
    from_matlab = Path(scipy.io.__file__).with_name("matlab") / "tests/data/testmatlabstring_7_WIN64.mat"
    if from_matlab.exists():
        with pytest.raises(InputError, match=r"'matstring1' \(a MATLAB string\)"):
            read(from_matlab)


def test_matlab_files_are_parsed_apart_and_within_limits(read_bytes):
    def vast(file):
        file.create_dataset("X", (10**6, 10**6), float, chunks=(9, 9)).attrs["MATLAB_class"] = "double"

    assert_holds(read_bytes(version_5(LAYOUTS["matrix"])), FRAME)
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read_bytes(version_7_3({}, vast))
    with pytest.raises(InputError, match="the MATLAB file is damaged"):
        read_bytes(version_5(LAYOUTS["matrix"])[:-20])


@pytest.mark.parametrize(
    ("version", "step", "form"),
    [(114, "B", "td"), (117, "ME", "tm"), (118, "QE", "tq"), (119, "YE", "ty"), (118, "B", "tc")],
)
def test_stata_dates_and_single_precision(tmp_path, version, step, form):
    frame = walk(periods=12, step=step)
    frame.iloc[3, 0] = np.nan
    frame.astype("float32").to_stata(tmp_path / "table.dta", version=version, convert_dates={"date": form})
    assert_holds(read(tmp_path / "table.dta"), frame)


def test_stata_labels_of_variables_and_of_values(tmp_path):
    path, labels = tmp_path / "table.dta", {"v1": "Italy, 2-year yield", "date": "Trading day"}
    FRAME.rename(columns={"IT_2Y": "v1"}).to_stata(path, variable_labels=labels)
    assert_holds(read(path), FRAME)
    long = pd.DataFrame(
        {"country": 1, "maturity": [2, 10] * 12, "yld": VALUES.ravel()}, FRAME.index.repeat(2)
    )
    long.to_stata(path, value_labels={"country": {1: "Italy"}}, variable_labels={"yld": "Yield in percent"})
    assert_holds(read(path), FRAME)
    assert list(read_records(path)) == ["date", "country", "maturity", "yld"]


def test_an_old_stata_file_in_a_code_page(tmp_path):
    label = "国债收益率 10年".encode("gb18030").decode("latin-1")
    walk(["CN"]).to_stata(tmp_path / "table.dta", version=114, variable_labels={"CN": label})
    assert_holds(read(tmp_path / "table.dta"), walk(["CN_10Y"]))


def test_stata_days_without_a_format_are_not_taken_for_a_spreadsheets(tmp_path):
    days = (FRAME.index - pd.Timestamp("1960-01-01")).days
    FRAME.set_axis(days.rename("date")).to_stata(tmp_path / "table.dta")
    with pytest.raises(InputError, match=r"'date' seems to count days.*%td"):
        read(tmp_path / "table.dta")


def test_a_stata_file_damaged_or_too_large(tmp_path, monkeypatch):
    path = tmp_path / "table.dta"
    FRAME.to_stata(path, version=118)
    (tmp_path / "cut.dta").write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="the Stata file is damaged"):
        read(tmp_path / "cut.dta")
    monkeypatch.setattr("bayesspread.data.cells.stata.MAX_CELLS", 20)
    with pytest.raises(InputError, match="limit of 20 cells"):
        read(path)


def test_the_shared_case(shared_data):
    panel = read(shared_data / "cases" / "stata_yields.dta")
    assert panel.to_frame().loc["2022-12-31", "IT_10Y"] == pytest.approx(1.771)

"""Where the table is, what its dates and numbers are, and what stops the reading."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bayesspread.data import load, read, read_records
from bayesspread.errors import InputError
from tests.data.samples import assert_holds, days_of, walk, warnings_of

HEAD = "date,IT_10Y / "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("date,IT_10Y", "found no dates"),
        ("<html><body>Sign in</body></html>", "a web page"),
        (HEAD + "2020-01-14,3.5 / 2020-01-15,about 3", "row 3, column 'IT_10Y': 'about 3' is not a number"),
        (
            HEAD + "2020-01-14,3.5 / 2020-02-30,3.6 / 2020-03-02,3.6",
            "row 3, column 1: '2020-02-30' is not a date",
        ),
        (
            HEAD + "2020-01-14,3.5 / 2020-01-15,3.6 / 2020-01-32,3.6",
            "row 4, column 1: '2020-01-32' is not a date",
        ),
        (
            HEAD + "2020-01-32,3.5 / 2020-02-03,3.6 / 2020-02-04,3.6",
            "row 2, column 1: '2020-01-32' is not a date",
        ),
        (HEAD + "2020-01-14,3.5 / ,3.6 / 2020-01-16,3.6", "row 3, column 1: the date is missing"),
        (HEAD + "2020-01-14,3,56 / 2020-01-15,3,57", "a decimal comma between commas"),
        (HEAD + '2020-01-14,"3.5 / 2020-01-15,3.6 / 2020-01-16,3.6', "quotation mark"),
        (HEAD + "2020-01-14,3.5 / 2020-01-14,3.6 / 2020-01-15,3.6", "two values for 2020-01-14: 3.5 and 3.6"),
        (HEAD + "01/02/2020,3.5 / 02/02/2020,3.6 / 03/02/2020,3.7", "data.date_order"),
        (
            HEAD + "13/01/2020,3.5 / 14/01/2020,3.6 / 01/15/2020,3.7",
            "'01/15/2020' is not a date with the day first",
        ),
        (HEAD + "2020-10-01,3.5 / 13/01/2020,3.6 / 31/01/2020,3.7 / 2020-03-02,3.7", "day and month swapped"),
        (
            "date;IT_10Y / 2020-01-14;3,5 / 2020-01-15;3,6 / 2020-01-16;3.7",
            "'3.7' is not a number with a decimal comma",
        ),
        (HEAD + "2020-01-14,3.5 / date,DE_10Y / 2020-01-15,1.5", "a file or a sheet of its own"),
        (
            "Italy / date,10Y / 2020-01-14,3.5 / Germany / date,10Y / 2020-01-15,1.5",
            "found 'Germany' between",
        ),
        (
            "country,date,10Y / Italy,2020-01-14,3.5 / ,2020-01-15,3.6",
            "row 3, column 'country': the issuer is missing",
        ),
        ("Year,Jan,Feb,Mar / 2018,3,3,3 / 2019,3,3,3 / 2020,3,3,3", "parts of a year"),
        ("date IT_2Y IT_10Y / 2020-01-14 1.5 3.5 / 2020-01-15 3.6", "row 3: 2 cells where row 1 has 3"),
        ("date,target,series,value / 2020-01-14,2021,IT_10Y,3.5", "holds forecasts"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(read_text, text, message):
    with pytest.raises(InputError, match=message) as raised:
        read_text(text)
    assert "table.csv" in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "date,IT_2Y,IT_10Y / 2020-01-14,1.5,3.5 / 2020-01-15,3.6 / 2020-01-16,1.5,3.5",
            "row 3: fewer cells",
        ),
        (HEAD + ",3.5 / 2020-01-15,3.6 / 2020-01-16,3.7", "numbers without a date: row 2"),
        (HEAD + "2020-01-14,3.5 / 2020-01-15,3.6 / ,3.7", "numbers without a date: row 4"),
        (HEAD + "2020-01-14,3.5 / 2020-01-15,#DIV/0! / 2020-01-16,3.7", "'#DIV/0!' are taken as missing"),
        (HEAD + "2019-11,3.5 / 2019-12,3.6 / 2019,3.4 / 2020-01,3.7", "left out those of '2019'"),
    ],
)
def test_what_is_lost_is_warned_of(read_text, text, message):
    assert message in warnings_of(read_text(text))


def test_the_order_of_day_and_month_can_be_stated(read_text):
    text = HEAD + "01/02/2021,3.5 / 01/03/2021,3.6 / 01/04/2021,3.7"
    assert days_of(read_text(text, date_order="dmy")) == ["2021-02-01", "2021-03-01", "2021-04-01"]
    assert days_of(read_text(text, date_order="mdy")) == ["2021-01-04"]


@pytest.mark.parametrize(
    "dates",
    [
        ["43844", "43845", "43846"],
        ["14 janv. 2020", "15. Januar 2020", "16 de enero de 2020"],
        ["2020年1月14日", "R2.1.15", "16th January 2020"],
    ],
)
def test_rarer_spellings_of_days(read_text, dates):
    panel = read_text(HEAD + " / ".join(f"{date},3.5" for date in dates))
    assert days_of(panel) == ["2020-01-14", "2020-01-15", "2020-01-16"]


def test_a_date_may_stand_in_three_columns(read_text):
    panel = read_text("year,month,day,IT_10Y / 2020,1,14,3.5 / 2020,1,15,3.6 / 2020,1,16,3.7")
    assert days_of(panel) == ["2020-01-14", "2020-01-15", "2020-01-16"]


@pytest.mark.parametrize(
    "written", ["−0.55", "(0.55)", "0.55-", "-.55", "-5.5E-01", "-0.55 %", "-0.55 p", "－０.５５"]
)
def test_spellings_of_a_number(read_text, written):
    panel = read_text(f"{HEAD}2020-01-14,{written} / 2020-01-15,-0.56")
    assert panel.values.iloc[0, 0] == pytest.approx(-0.0055)


def test_thousands_or_three_decimals_is_asked(read_text):
    text = "date;GR_5Y / 2020-01-14;987 / 2020-01-15;1.234"
    with pytest.raises(InputError, match=r"data\.decimal"):
        read_text(text, "cds")
    assert list(read_text(text, "cds", decimal=",").to_frame()["GR_5Y"]) == pytest.approx([987, 1234])


def test_equal_repeats_are_dropped_with_a_note(read_text):
    panel = read_text(HEAD + "2020-01-15,3.6 / 2020-01-14,3.5 / 2020-01-15,3.6")
    assert days_of(panel) == ["2020-01-14", "2020-01-15"]
    assert "dropped equal repeats of 2020-01-15" in panel.notes[0].text


def test_a_stray_byte_does_not_change_the_encoding(write):
    path = write("date,Österreich 10Y,Grèce 10Y,België 10Y / 2020-01-14,1,2,3 / ")
    path.write_bytes(path.read_bytes() + b"caf\xe9")
    with pytest.raises(InputError, match=r"row 3: the text is not valid utf-8. Set data\.encoding"):
        read(path)


def test_a_name_in_a_guessed_encoding_is_warned_of(write):
    path = write("date,Škoda_5Y / 2020-01-14,3.5 / 2020-01-15,3.6", encoding="cp1250")
    assert "data.encoding" in warnings_of(read(path))
    assert not warnings_of(read(path, encoding="cp1250"))


@pytest.mark.parametrize(("number_format", "stored"), [("0.00%", 0.01), ("0.000%", 0.01), ('0.00"%"', 1)])
def test_cells_that_excel_shows_in_percent(tmp_path, number_format, stored):
    frame, path = walk() - 3, tmp_path / "table.xlsx"
    with pd.ExcelWriter(path, "openpyxl") as writer:
        (frame * stored).to_excel(writer, sheet_name="Data")
        for row in writer.sheets["Data"].iter_rows(min_row=2, min_col=2):
            for cell in row:
                cell.number_format = number_format
    assert_holds(read(path), frame)


def test_sheets_are_joined_or_chosen(tmp_path):
    frame, path = walk(), tmp_path / "table.xlsx"
    with pd.ExcelWriter(path, "openpyxl") as writer:
        for sheet, name in (("Germany", "DE_10Y"), ("Italy", "IT_10Y")):
            frame[name].rename("10Y").to_excel(writer, sheet_name=sheet)
        (frame + 1).to_excel(writer, sheet_name="Old")
        writer.sheets["Old"].sheet_state = openpyxl.worksheet.worksheet.Worksheet.SHEETSTATE_HIDDEN
    assert_holds(read(path), frame)
    assert_holds(read(path, sheet="italy"), frame[["IT_10Y"]])
    with pytest.raises(InputError, match="the sheets are 'Germany', 'Italy', 'Old'"):
        read(path, sheet="Spain")


@pytest.mark.parametrize("prefix", ["Y", "YC_", "Rendement "])
def test_a_sheet_for_each_country_may_repeat_its_headings(tmp_path, prefix):
    frame, path = walk(["CL_6M", "CL_2Y", "PL_6M", "PL_2Y"], 12), tmp_path / "table.xlsx"
    with pd.ExcelWriter(path, "openpyxl") as writer:
        for sheet, code in (("Chile", "CL"), ("Poland", "PL")):
            own = frame.filter(like=code).set_axis([f"{prefix}6M", f"{prefix}24M"], axis=1)
            own.to_excel(writer, sheet_name=sheet)
    assert_holds(read(path), frame)


def test_an_issuer_in_a_sheet_of_its_country_stays_itself(tmp_path):
    frame, path = walk(["KFW_5Y", "CADES_5Y"], 12), tmp_path / "table.xlsx"
    with pd.ExcelWriter(path, "openpyxl") as writer:
        frame[["KFW_5Y"]].to_excel(writer, sheet_name="Germany")
        frame[["CADES_5Y"]].to_excel(writer, sheet_name="France")
    assert_holds(read(path), frame)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("ref", ["736", "736K", "12", "9"]),
        ("IT 10Y note", ["see", "3", "thin", "late"]),
        ("", ["", "checked", "17", ""]),
        ("rating", ["BBB", "", "BBB-", "BBB-"]),
        ("target", ["2.0", "2.0", "2.25", "2.25"]),
        ("Last updated", ["2021-03-01", "2021-03-02", "2021-03-03", "2021-03-04"]),
        ("currency", ["EUR", "EUR", "", "DEM"]),
    ],
)
def test_a_column_that_is_not_read_does_not_stop_the_file(write, heading, cells):
    frame = walk(periods=4)
    beside = frame.copy()
    beside.insert(1, heading, cells)
    assert_holds(read(write(beside.to_csv())), frame)


def test_a_separator_too_many_stops_the_file(read_text):
    with pytest.raises(InputError, match=r"row 3, column 4: '1\.6' stands in a column without a name"):
        read_text("date,IT_10Y,DE_10Y / 2020-01-14,3.5,1.5 / 2020-01-15,3,6,1.6")


def test_a_doubtful_number_in_a_series_that_is_not_kept_does_not_matter(write):
    path = write("date;DE_5Y;GR_5Y / 2020-01-14;41;987 / 2020-01-15;42;1.234")
    panel = load(path, "cds", keep=lambda name: name == "DE_5Y")
    assert list(panel.to_frame()["DE_5Y"]) == pytest.approx([41, 42])


def test_a_zip_file_with_one_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr("table.csv", walk().to_csv())
    assert_holds(read(tmp_path / "download.zip"), walk())


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"])
def test_a_damaged_binary_file(tmp_path, start):
    (tmp_path / "table").write_bytes(start + bytes(range(256)))
    with pytest.raises(InputError, match=r"table: the .* is damaged"):
        read(tmp_path / "table")


def test_what_is_no_file(tmp_path):
    for source, message in (
        (tmp_path / "none.csv", "no such file"),
        (tmp_path, "cannot be read"),
        ([], "no file"),
    ):
        with pytest.raises(InputError, match=message):
            read(source)
    with pytest.raises(InputError, match="not ndarray"):
        read(np.ones((3, 2)))


def test_records_are_read_by_the_same_rules(write):
    records = read_records(
        write(
            "Bond prices / Date;ISIN;Maturity;Price / 01/02/2020;XX0001;04/01/2030;101,5"
            " / 01/02/2020;XX0002;15/07/2025;n/a / Total;;;101,5"
        )
    )
    assert list(records.index) == [3, 4]
    assert list(records["maturity"]) == [pd.Timestamp("2030-01-04"), pd.Timestamp("2025-07-15")]
    assert records.loc[3].to_dict() == {
        "date": pd.Timestamp("2020-02-01"),
        "isin": "XX0001",
        "maturity": pd.Timestamp("2030-01-04"),
        "price": 101.5,
    }
    assert np.isnan(records.loc[4, "price"])

"""Random panels, written in random dialects, read back equal."""

import csv
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesspread.data import read
from bayesspread.files import write_csv
from tests.data.samples import assert_holds, walk

COUNTRIES = {
    "DE": ["DE", "Germany", "DEU", "Deutschland"],
    "AT": ["AT", "Austria", "Österreich"],
    "UK": ["UK", "GB", "United Kingdom"],
    "GR": ["GR", "EL", "Grèce"],
    "CZ": ["CZ", "Czech Republic"],
    "BBB": ["BBB"],
}
TERMS = {"6M": ["6M", "6 months", "0.5Y"], "2Y": ["2Y", "2yr", "24M", "2 Jahre"], "10Y": ["10Y", "10-year"]}
HEADINGS = ["{issuer}_{term}", "{issuer} {term}", "{term} {issuer}", "{issuer} {term} benchmark"]
LEVELS = {"yields": 3.0, "cds": 1000.0, "spreads": 1000.0, "bond_bid_ask": 4.0, "cds_bid_ask": 12.0}
DAYS = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]
DAYS += ["%Y/%m/%d 00:00:00", "%a %d %b %Y", "%Y-%m-%dT17:30:00+01:00"]
DATE_FORMS = {
    "B": DAYS,
    "W-FRI": DAYS,
    "ME": [*DAYS, "%Y-%m", "%YM%m", "%b %Y", "%Y%b", "%m/%Y", "%Y%m", "%b-%y"],
    "QE": ["%Y-%m-%d", "%YQ{q}", "%Y-Q{q}", "Q{q} %Y", "{q}Q%y", "%Y:{q}"],
    "YE": ["%Y-%m-%d", "%Y"],
}
MISSING_MARKS = ["", ".", "NA", "n/a", "#N/A", ":", "-", "NaN", "ND", "..", "null"]
ABOVE = [[], [["Market data"], []], [["Source: a terminal"], ["Updated", "2024-05-03"], []], [["# exported"]]]
BELOW = [[], [[], ["Note: provisional, see page 3."]], [["(1) Break in 2015"], ["Source", "a terminal"]]]


@st.composite
def panels(draw):
    role, step = draw(st.sampled_from(list(LEVELS))), draw(st.sampled_from(list(DATE_FORMS)))
    names = st.builds("{}_{}".format, st.sampled_from(list(COUNTRIES)), st.sampled_from(list(TERMS)))
    seed = draw(st.integers(0, 1000))
    columns = draw(st.lists(names, min_size=1, max_size=5, unique=True))
    frame = walk(columns, draw(st.integers(25, 40)), step, LEVELS[role], seed, start="1998-12-14")
    frame = frame.round(draw(st.sampled_from([2, 4] if role == "cds" else [2, 3])))
    if role == "yields":
        frame -= draw(st.sampled_from([0, 3.5]))
    return role, step, frame.round(3).mask(np.random.default_rng(seed).random(frame.shape) < 0.15)


@st.composite
def cell_rows(draw, frame, date_cell, value_cell):
    """The frame in one of the shapes of a table, with its series spelled in some way."""
    case = draw(st.sampled_from([str, str.lower, str.upper]))
    issuers = {name: case(draw(st.sampled_from(COUNTRIES[name.split("_")[0]]))) for name in frame}
    terms = {name: case(draw(st.sampled_from(TERMS[name.split("_")[1]]))) for name in frame}
    template = draw(st.sampled_from(HEADINGS))
    headings = {name: template.format(issuer=issuers[name], term=terms[name]) for name in frame}
    frame = frame[::-1] if draw(st.booleans()) else frame
    date = case(draw(st.sampled_from(["date", "Datum", "TIME_PERIOD", "observation_date"])))
    wide = [[date_cell(day), *map(value_cell, row)] for day, row in frame.iterrows()]
    cells = [
        (date_cell(day), name, value_cell(frame.loc[day, name])) for name in frame for day in frame.index
    ]
    match draw(st.sampled_from(["wide", "two rows", "flags", "across", "long", "keys"])):
        case "wide":
            rows = [[date, *headings.values()], *wide]
        case "two rows":
            rows = [["", *issuers.values()], [date, *terms.values()], *wide]
        case "flags":
            rows = [[date, *(cell for name in frame for cell in (headings[name], "Flag"))]]
            rows += [
                [row[0], *(cell for value in row[1:] for cell in (value, "p" * (i % 7 == 0)))]
                for i, row in enumerate(wide)
            ]
        case "across":
            rows = [list(line) for line in zip(["series", *headings.values()], *wide, strict=True)]
        case "long":
            rows = [["series", date, "value"], *([headings[name], day, value] for day, name, value in cells)]
        case "keys":
            rows = [[date, "Country", "Maturity", "OBS_VALUE", "OBS_STATUS"]]
            rows += [[day, issuers[name], terms[name], value, "A"] for day, name, value in cells]
    return [*draw(st.sampled_from(ABOVE)), *rows, *draw(st.sampled_from(BELOW))]


@settings(max_examples=120)
@given(panel=panels(), data=st.data())
def test_a_text_file_in_any_dialect_reads_back_equal(tmp_path_factory, panel, data):
    def choice(*options):
        return data.draw(st.sampled_from(options))

    role, step, frame = panel
    date_form, missing, mark = choice(*DATE_FORMS[step]), choice(*MISSING_MARKS), choice(".", ",")
    suffix = choice("", "", " e", "%" if role == "yields" else " bp")
    digits = (
        choice("{:.4f}", "{:,.4f}", "{:.4f} ", "{:.7e}")
        if role == "cds"
        else choice("{:g}", "{:.3f}", "{:+.3f}")
    )

    def number(value):
        text = digits.format(value).translate(str.maketrans(".,", ",.") if mark == "," else {})
        return missing if np.isnan(value) else text.rstrip(" " * bool(suffix)) + suffix

    rows = data.draw(cell_rows(frame, lambda day: day.strftime(date_form.format(q=day.quarter)), number))
    text = io.StringIO(newline="")
    quoting, ending = choice(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), choice("\n", "\r\n", "\r")
    csv.writer(text, delimiter=choice(",", ";", "\t", "|"), quoting=quoting, lineterminator=ending).writerows(
        rows
    )
    content = text.getvalue().encode(choice("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    path = tmp_path_factory.mktemp("dialect") / "table.csv"
    path.write_bytes(choice(bytes, bytes, gzip.compress)(content))
    assert_holds(read(path, role), frame)


@settings(max_examples=15)
@given(panel=panels(), data=st.data())
def test_a_workbook_in_any_shape_reads_back_equal(tmp_path_factory, panel, data):
    role, _, frame = panel
    rows = data.draw(
        cell_rows(frame, pd.Timestamp.to_pydatetime, lambda value: None if np.isnan(value) else value)
    )
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    margin = [None] * data.draw(st.integers(0, 2))
    for row in rows:
        sheet.append([*margin, *row])
    path = tmp_path_factory.mktemp("dialect") / "table.xlsx"
    book.save(path)
    assert_holds(read(path, role), frame)


@given(panel=panels(), form=st.sampled_from(["frame", "column of dates", "parquet", "clean copy"]))
def test_frames_parquet_and_the_clean_copy_read_back_equal(tmp_path_factory, panel, form):
    role, _, frame = panel
    source = {"frame": frame, "column of dates": frame.reset_index()}.get(form)
    if source is None:
        source = tmp_path_factory.mktemp("dialect") / "table"
        frame.to_parquet(source) if form == "parquet" else write_csv(frame.reset_index(), source)
    assert_holds(read(source, role), frame)

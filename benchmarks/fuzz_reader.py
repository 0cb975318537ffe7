"""Feed the reader damaged files. Anything but a sound panel or one clean InputError is a finding.

python -m benchmarks.fuzz_reader --minutes 10
"""

import argparse
import contextlib
import gzip
import io
import os
import random
import re
import shutil
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.cli.inspect import show
from bayesspread.data import ROLES, Panel, load, read, read_records
from bayesspread.errors import InputError
from tests.data.imitations import EXPORTS
from tests.data.matlab_files import datenums, version_5, version_7_3

SLOW_SECONDS = 5.0
WORDS = """
    - . : , ; ' " % ( ) # \\ | = + @ $ 0 1 -0 12 99 1e999 1e-320 -1e308 nan inf -inf NA #REF! 3,5 1.234
    2020 202001 20200115 43845 2020Q5 2020-13 2020-W53 31/02/2020 01/02/03 0001-01-01 9999-12-31
    1700-01-01 2200-12-31 2020-01-18 Jan-20 2019Q4 R99.1.1 0Y 999Y 0.0001M 5Y5Y _ _5Y IT IT_5Y DGS0
    date year month day quarter target series value maturity country unit bp Total forward real bid
    ² ٣ ½ İ ß 年 😀 <script> [/b] ../../x_5Y =1+1_5Y \0 \x1b[31m \ufeff \u202e
    PX_LAST GBTPGR10 Index CDS SR Corp ITGV5YUSAC=R SR_10Y BETA0 Units Scale GGXWDG_NGDP n/a -- 1-2Y >10Y
    734503 (decimal) (%) 国债 Výnos Доходность
"""
CODE_PAGES = ["utf-16", "utf-16-be", "cp1252", "cp1250", "cp1251", "gb18030", "cp932"]
# Layouts of vendors, with invented figures: a name, a role, the lines above the values, and a row of them.
VENDORS = [
    (
        "tickers.csv",
        "cds",
        ",PORTUG CDS USD SR 5Y D14 Corp,BRAZIL CDS USD SR 5Y D14 Corp\nDates,PX_LAST,PX_LAST",
        "{day},{high},#N/A N/A",
    ),
    (
        "pairs.csv",
        "yields",
        "GSGB10YR Index,,,GBTPGR2 Index,\nDate,PX_LAST,,Date,PX_LAST",
        "{day},{low},,{day},{low}",
    ),
    ("rics.csv", "cds", "Timestamp,ITGV5YUSAC=R,DEGV10YUSAC=R", "{day},{high},{high}"),
    ("ranges.csv", "yields", "Fecha;España de 1 a 2 años;España 10 años", "{day};{low};{low}"),
    ("distress.csv", "yields", "date,DE_2Y,GR_2Y,GR_10Y", "{day},{low},{high},2{low}"),
    (
        "sdmx.csv",
        "yields",
        "KEY,REF_AREA,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE",
        "YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_2Y,U2,SR_2Y,{day},{low}\n"
        "YC.B.U2.EUR.4F.G_N_A.SV_C_YM.BETA0,U2,BETA0,{day},{low}",
    ),
]
OUTLOOK = """\
ISO\tWEO Subject Code\tCountry\tSubject Descriptor\tUnits\tScale\t2018\t2019\t2020\tEstimates Start After
ITA\tGGXWDG_NGDP\tItaly\tGeneral government gross debt\tPercent of GDP\t\t104.5\t106.1\t120.3\t2019
ITA\tGGXWDG\tItaly\tGeneral government gross debt\tNational currency\tBillions\t1,650.2\t1,700.9\tn/a\t2019
ESP\tNGDP_RPCH\tSpain\tGross domestic product, constant prices\tPercent change\t\t2.1\t1.7\t-6.2\t2019

International Monetary Fund, World Economic Outlook Database
"""
TOKENS = [*WORDS.split(), "", " ", "\n", "\r", "\t", "9" * 400, "a" * 3000, "1," * 300]
SETTINGS: dict[str, list[Any]] = {
    "issuer": ["IT", "x y", " "],
    "maturity": [10, "6M", 0.001],
    "maturity_unit": ["years", "months"],
    "frequency": ["daily", "weekly", "monthly"],
    "start": ["2020-01-15", "1990", "2100"],
    "end": ["2020-01-15", "2100"],
    "units": ["bp", "decimal", "percent", {"cds": "percent", "macro": "decimal"}],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": [".", ","],
    "encoding": ["utf-16", "cp1252", "utf-7", "idna", "unicode_escape"],
    "sheet": ["1", "none"],
    "columns": [{"IT_10Y": "DE_5Y"}, {"DE_2Y": ""}, {"Close": "_"}, {"value": "x"}],
}


def seed_tables() -> list[tuple[str, str, str]]:
    """The name, role and text of each file from which the damaged ones are made."""
    draws = np.random.default_rng(0)
    seeds = [(export.name, "yields", export.text) for export in EXPORTS.values()]
    seeds.append(("outlook.xls", "fundamentals", OUTLOOK))
    for name, role, heading, row in VENDORS:
        days, lows = pd.bdate_range("2020-01-13", periods=15).date, draws.normal(3, 0.03, 15).round(3)
        rows = [
            row.format(day=day, low=low, high=f"{30 * low:.2f}") for day, low in zip(days, lows, strict=True)
        ]
        seeds.append((name, role, "\n".join([heading, *rows])))
    for role, names, level, step in [
        ("yields", ["DE_2Y", "IT_10Y", "BBB_6M"], 3, "B"),
        ("yields", ["DE_2Y", "IT_10Y"], 3, "ME"),
        ("cds", ["DE_5Y", "GR_5Y"], 990, "D"),
        ("bond_bid_ask", ["IT_10Y"], 4, "W-FRI"),
        ("macro", ["EA_inflation", "EA_gdp"], 2, "QE"),
        ("fundamentals", ["IT_debt", "IT_growth"], 20, "YE"),
        ("returns", ["IT_10Y", "fund"], 0.5, "B"),
    ]:
        dates = pd.date_range("2019-12-20", periods=25, freq=step, name="date")
        frame = pd.DataFrame(
            level * np.exp(draws.normal(0, 0.02, (25, len(names))).cumsum(0)), dates, names
        ).round(3)
        long = frame.reset_index().melt("date", var_name="series")
        seeds += [("wide.csv", role, frame.to_csv()), ("across.csv", role, frame.T.to_csv())]
        seeds += [("long.csv", role, long.to_csv(index=False, sep=";", decimal=","))]
        if role in ("macro", "fundamentals"):
            seeds += [("ahead.csv", role, long.assign(target=long["date"].dt.year + 1).to_csv(index=False))]
    return seeds


def damage_text(text: str, chance: random.Random) -> str:
    for _ in range(chance.choice([0, 1, 1, 1, 2, 2, 6])):
        pieces = re.split(chance.choice([r"([,;\n])", r"([,;\n])", r"(\n)", r"(\W)"]), text)
        here, there = chance.randrange(len(pieces)), chance.randrange(len(pieces))
        match chance.randrange(7):
            case 0 | 1:
                pieces[here] = chance.choice(TOKENS)
            case 2:
                pieces[min(here, there, chance.randrange(12))] = chance.choice(TOKENS)
            case 3:
                pieces[here], pieces[there] = pieces[there], pieces[here]
            case 4:
                pieces.insert(here, chance.choice([pieces[there], *TOKENS]))
            case 5:
                del pieces[here : here + chance.choice([1, 2, 20, 10_000])]
            case 6:
                token = chance.choice(TOKENS)
                pieces = [token if piece == pieces[here] else piece for piece in pieces]
        text = "".join(pieces)
    return text


def damage_bytes(content: bytes, chance: random.Random) -> bytes:
    damaged = bytearray(content)
    for _ in range(chance.choice([1, 2, 10])):
        at = chance.randrange(len(damaged) + 1)
        damaged[at : at + chance.choice([0, 1, 1, 1, 50, 10**6])] = chance.randbytes(
            chance.choice([0, 1, 1, 1, 4])
        )
    return bytes(damaged)


def as_frame(text: str) -> pd.DataFrame:
    rows = [re.split("[,;]", re.sub(r'[\0-\x1f"]', "", line)) for line in text.split("\n")]
    cells = [
        [float(cell) if re.fullmatch(r"-?\d{1,9}\.?\d*", cell, re.A) else cell for cell in row]
        for row in rows
    ]
    return pd.DataFrame([dict(enumerate(row)) for row in cells], dtype=object)


def as_workbook(text: str, chance: random.Random) -> bytes:
    """A workbook whose archive is sound, with the damage in one of its XML parts."""
    sound, damaged = io.BytesIO(), io.BytesIO()
    as_frame(text).iloc[:60, :30].to_excel(sound, header=False, index=False, engine="openpyxl")
    with zipfile.ZipFile(sound) as source, zipfile.ZipFile(damaged, "w", zipfile.ZIP_DEFLATED) as copy:
        victim = chance.choice([None, "xl/worksheets/sheet1.xml", chance.choice(source.namelist())])
        for name in source.namelist():
            part = source.read(name).decode()
            copy.writestr(name, damage_text(part, chance) if name == victim else part)
    return damaged.getvalue()


def as_variables(text: str) -> pd.DataFrame:
    """Columns of dates, of numbers or of text, named by the first row."""
    cells, variables = as_frame(text).iloc[:60, :30].fillna(""), {}
    for position, column in cells.items():
        words = column[1:].astype("str").str[:200]
        dates = pd.to_datetime(words, format="%Y-%m-%d", errors="coerce")
        numbers = pd.to_numeric(words, errors="coerce").astype(float)
        name = re.sub(r"\W", "_", str(column.iloc[0]), flags=re.ASCII)[:30]
        name = name if name[:1].isalpha() else f"v{position}"
        variables[name] = next((each for each in (dates, numbers) if each.notna().mean() > 0.5), words)
    return pd.DataFrame(variables)


def as_stata(text: str, chance: random.Random) -> bytes:
    frame, content = as_variables(text).replace([np.inf, -np.inf], np.nan), io.BytesIO()
    forms = {name: chance.choice(["td", "tc", "tm", "tq", "ty"]) for name in frame.select_dtypes("datetime")}
    labels = {name: chance.choice(TOKENS)[:80] for name in frame if chance.random() < 0.2}
    # pandas does not write all that a damaged table holds; the file is then cut short, or empty.
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(ValueError, OverflowError):
        version = chance.choice([114, 117, 118, 119])
        frame.to_stata(
            content, write_index=False, convert_dates=forms, variable_labels=labels, version=version
        )
    return content.getvalue()


def as_matlab(text: str, chance: random.Random) -> bytes:
    frame = as_variables(text)
    variables: dict[str, Any] = {
        name: datenums(each)
        if each.dtype.kind == "M"
        else each.to_numpy()
        if each.dtype.kind == "f"
        else list(each)
        for name, each in frame.items()
    }
    if chance.random() < 0.5 and (names := list(frame.select_dtypes("float"))):
        variables = {name: each for name, each in variables.items() if name not in names}
        variables |= {"names": names, "values": chance.choice([frame[names], frame[names].T]).to_numpy()}
    return chance.choice([version_5, version_7_3])(chance.choice([variables, {"data": variables}]))


def damaged_file(text: str, chance: random.Random) -> bytes:
    text, form = damage_text(text, chance), chance.random()
    if form < 0.08:
        content = as_workbook(text, chance)
    elif form < 0.12:
        frame = as_frame(text).astype("str")
        content = (
            frame[1:].set_axis([f"{name} {i}" for i, name in enumerate(frame.iloc[0])], axis=1).to_parquet()
        )
    elif form < 0.18:
        content = as_stata(text, chance)
    elif form < 0.21:
        content = as_matlab(text, chance)
    else:
        content = text.encode(chance.choice(["utf-8"] * 10 + CODE_PAGES), "replace")
        content = gzip.compress(content) if form > 0.97 else content
    return damage_bytes(content, chance) if chance.random() < (0.4 if form < 0.21 else 0.1) else content


def check_panel(panel: Panel) -> None:
    values = panel.values
    assert values.index.is_monotonic_increasing, "dates out of order"
    assert values.index.is_unique, "a date twice"
    assert values.columns.is_unique, "a series twice"
    assert values.notna().any().all(), "a series without values"
    assert not np.isinf(values.to_numpy()).any(), "an infinite value"
    again = load(panel, panel.role)
    assert again.values.equals(values), "loading a panel changed its values"
    assert again.notes == panel.notes, "loading a panel changed its notes"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        show({panel.role: panel}, {}, None)
    assert "\x1b" not in printed.getvalue(), "a control character reached the terminal"


def attempt(paths: list[Path], role: str, settings: dict[str, Any]) -> str:
    try:
        if role == "records":
            read_records(paths[0])
        else:
            check_panel(read(paths, role, **settings))
    except InputError as error:
        if len(str(error)) > 2000 or not str(error).isprintable():
            raise AssertionError("the message is not one clean line") from error
        return "refused"
    return "read"


def run_case(case: str, seeds: list[tuple[str, str, str]], folder: Path) -> tuple[str, str]:
    """The outcome of the case with this name, and a description if it is a finding, whose files are kept."""
    chance = random.Random(case)
    chosen = chance.choices(seeds, k=chance.choice([1, 1, 1, 1, 2]))
    paths = [folder / case / str(position) / name for position, (name, _, _) in enumerate(chosen)]
    for path, (_, _, text) in zip(paths, chosen, strict=True):
        path.parent.mkdir(parents=True)
        path.write_bytes(damaged_file(text, chance))
    role = chosen[0][1] if chance.random() < 0.75 else chance.choice([*ROLES, "records", "records"])
    settings = {key: chance.choice(choices) for key, choices in SETTINGS.items() if chance.random() < 0.04}
    start, description = time.process_time(), f"{folder / case} as {role} with {settings}"
    try:
        outcome = attempt(paths, role, settings)
    except Exception:
        return "failed", f"{description}\n{traceback.format_exc(-6)}"
    if time.process_time() - start > SLOW_SECONDS:
        return "slow", f"{description} was slow"
    shutil.rmtree(folder / case)
    return outcome, ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--minutes", type=float, default=10.0, help="of processor time; Ctrl-C ends it sooner"
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("error")
    seeds, outcomes = seed_tables(), Counter[str]()
    folder = Path(tempfile.mkdtemp(prefix="fuzz-reader-"))
    with contextlib.suppress(KeyboardInterrupt):
        while processor_minutes() < options.minutes:
            outcome, finding = run_case(f"{options.seed}-{outcomes.total()}", seeds, folder)
            outcomes[outcome] += 1
            if finding:
                print(finding, flush=True)
    print(f"{outcomes.total():,} cases in {processor_minutes():.1f} minutes: {dict(outcomes)}")
    if outcomes["failed"] or outcomes["slow"]:
        return 1
    shutil.rmtree(folder)
    return 0


def processor_minutes() -> float:
    """The time of this process and of those that parsed its workbooks and MATLAB files."""
    return sum(os.times()[:4]) / 60


if __name__ == "__main__":
    sys.exit(main())

import re

import numpy as np
import pandas as pd
import pytest

from bayesspread.cli.inspect import show
from bayesspread.data import read
from bayesspread.errors import InputError
from tests.data.samples import assert_holds, walk


def test_series_gaps_reading_warnings_and_specifications_are_shown(write, capsys):
    frame = walk(["Germany 10Y", "IT_10Y"], 20)
    frame.iloc[[3, 4, 5], 1] = np.nan
    frame.iloc[9, 1] = 101.25
    panel = read(write(frame.to_csv(sep=";", decimal=",")))
    show({"yields": panel}, {"cir-spreads": None, "fiscal": "needs fundamentals"})
    printed = capsys.readouterr().out
    assert "yields: 2 series, daily, 20 dates from 2020-01-13 to 2020-02-07, shown in percent" in printed
    assert re.search(r"IT_10Y +2020-01-13 +2020-02-07 +16 +4 +3 ", printed)
    assert re.search(r"can feed\s+cir-spreads\s+Those they cannot\s+fiscal: needs fundamentals", printed)
    for text in ("semicolons", "decimal comma", "DE_10Y is 'Germany 10Y'", "2020-01-24 (101.25)"):
        assert text in printed


def test_the_clean_copy_of_each_role_reads_back_equal(tmp_path):
    yields, cds = walk(), walk(level=150)
    show({"yields": read(yields * 100, units="bp"), "cds": read(cds, "cds")}, {}, tmp_path / "clean.csv")
    assert_holds(read(tmp_path / "clean.csv"), yields)
    assert_holds(read(tmp_path / "clean-cds.csv", "cds"), cds)


def test_the_copy_of_a_second_role_does_not_replace_its_input(write, tmp_path):
    cds = read(write(walk(level=150).to_csv(), "clean-cds.csv"), "cds")
    with pytest.raises(InputError, match="is an input"):
        show({"yields": read(walk()), "cds": cds}, {}, tmp_path / "clean.csv")


def test_text_stays_text(write, tmp_path, capsys):
    path = write(walk(["[/b]x_5Y", "=cmd|calc_5Y", "\x1b[31mred_5Y"]).to_csv(), "[red]:smile:\x1b[2J.csv")
    show({"yields": read(path)}, {}, tmp_path / "clean.csv")
    printed = capsys.readouterr().out
    assert "\x1b" not in printed
    assert "[red]:smile:" in printed
    assert "'=CMD|CALC_5Y" in pd.read_csv(tmp_path / "clean.csv")


def test_a_place_that_cannot_be_written(write):
    with pytest.raises(InputError, match="cannot be written"):
        show({"yields": read(walk())}, {}, write("a file") / "clean.csv")

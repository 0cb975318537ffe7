import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from bayesspread.cli.curves import curves
from bayesspread.data import read
from bayesspread.errors import InputError
from tests.curves.market import USUAL, YEARS, market


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prices, flows = market()
    prices.loc[4, "clean_price"] = -1
    prices.to_csv("prices.csv", index=False)
    flows.to_csv("flows.csv", index=False)
    app = typer.Typer()
    app.command()(curves)
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False)


def test_the_output_reads_back_as_yields(run):
    result = run("prices.csv -o zero.csv")
    assert_allclose(read("zero.csv").values.iloc[0], USUAL(YEARS), atol=1e-7)
    assert "Warning: DE: B4 left out on 2015-03-10: price not positive." in result.stderr
    assert result.stdout == ""


def test_cash_flows_settings_and_details(run):
    run("prices.csv --cashflows flows.csv --set maturities=[0.5,5] -o out/zero.csv --details out")
    assert list(pd.read_csv("out/zero.csv")) == ["date", "DE_6M", "DE_5Y"]
    assert pd.read_csv("out/bonds.csv").dropna(subset="left_out")["row"].to_list() == [6]
    assert pd.read_csv("out/parameters.csv").loc[0, "tau1"] == pytest.approx(1.5, rel=1e-4)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "B4 left out on 2015-03-10: price not positive" in page
    assert page.count("<img") == 2


def test_the_report_of_converted_yields(run):
    Path("par.csv").write_text("date,DE_1Y,DE_2Y\n2020-01-06,3.0,3.1\n2020-01-07,3.1,3.3\n")
    run("par.csv --set data.quotes=par -o zero.csv --details out")
    assert sorted(path.name for path in Path("out").rglob("*.png")) == ["curves.png", "history.png"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("prices.csv -o prices.csv", "is an input"),
        ("prices.csv -o .", "is a folder"),
        ("prices.csv -o flows.csv/zero.csv", "cannot be written"),
        ("absent.csv -o zero.csv", "absent.csv"),
        ("prices.csv -o zero.csv --set method=kernel", "svensson"),
    ],
)
def test_bad_arguments(run, line, message):
    with pytest.raises(InputError, match=message):
        run(line)


def test_importing_the_package_loads_no_fitting_library():
    code = "import sys, bayesspread.curves; print({'QuantLib', 'scipy.optimize'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_example(capsys):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "curves.py"))
    result = example["main"]()
    assert "SIM5 left out on 2024-03-05: outlier" in capsys.readouterr().out
    assert_allclose(result.yields.values["SIM_5Y"], example["true_yield"](5), atol=2e-4)

"""The tables and the page: right numbers, users' text as text, and a page that a browser shows whole."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import bayesspread as bs
from bayesspread.families.frame.presentation import Chart, Presentation
from bayesspread.families.frame.problem import Quantity
from bayesspread.report.charts import date_axis, draw_chart
from bayesspread.report.page import write_page
from bayesspread.results import summaries

pytestmark = pytest.mark.xdist_group("runs")

PROBE = """<script>addEventListener("load", () => document.title = JSON.stringify({
  images: [...document.images].map(image => image.naturalWidth),
  overflow: document.documentElement.scrollWidth - innerWidth,
  opening: document.querySelector("header").innerText.replace(/[^\\w ().%]/g, " "),
  requests: performance.getEntriesByType("resource").length}))</script>"""


@pytest.mark.parametrize("width", [500, 1200])
def test_a_browser_shows_the_whole_page(width, small_run, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("Chromium is not installed")
    page = (small_run / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|(?:src|href)=\"(?!data:|#)", page)
    # The page forbids scripts, so the copy that is measured goes without that rule.
    (tmp_path / "page.html").write_text(
        re.sub(r"<meta http-equiv[^>]*>", PROBE.replace("\\", "\\\\"), page), encoding="utf-8"
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += f" --disable-component-update --disable-sync --window-size={width},900 --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    arguments = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "page.html").as_uri(),
    ]
    shown = subprocess.run(arguments, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(re.search(r"<title>(.*?)</title>", shown)[1])
    assert len(seen["images"]) == len(list((small_run / "figures").glob("*.png"))) >= 8
    assert min(seen["images"]) > 1000
    assert seen["overflow"] <= 0
    assert seen["requests"] == 0
    assert re.search(r"defaults within 5 years was [\d.]+% \(90% band.*converged", seen["opening"])


def test_hostile_names_stay_text(small_model, small_yields, tmp_path):
    name = "=<B>$\\X{$/../../&"
    source = tmp_path / "<img src=x>$.csv"
    small_yields.to_csv(source)
    columns = {f"SIM_{years}Y": f"{name}_{years}Y" for years in (2, 5, 10)}
    model = bs.load_model(
        "cir-spreads", data={"columns": columns}, sampler=small_model.settings.sampler.model_dump()
    )
    page = (
        model.fit(source, method="ml", progress=False)
        .save(tmp_path / "deep" / "run")
        .read_text(encoding="utf-8")
    )
    assert "<B>" not in page
    assert "<img src=x>" not in page
    assert "&lt;B&gt;" in page
    assert set(pd.read_csv(tmp_path / "deep" / "run" / "tables" / "default_probability.csv")["issuer"]) == {
        f"'{name}"
    }
    assert {path.name for path in tmp_path.iterdir()} == {"deep", source.name}
    assert bs.load(tmp_path / "deep" / "run").problem.series.issuers == [name]


@given(st.integers(2, 40), st.integers(1, 60), st.floats(0.1, 0.99))
def test_chunked_summaries_equal_numpy(count, memory, interval):
    draws = np.random.default_rng(count).normal(size=(count, 3, 4))
    draws[:, 1, 2] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(summaries, "CELLS_IN_MEMORY", memory)
        quantities = {"x": Quantity({"a": range(3), "b": list("wxyz")}, "")}
        table = summaries.summarise(quantities, ({"x": draw} for draw in draws), interval)["x"]
    kept = np.delete(draws.reshape(count, -1), 6, axis=1)
    expected = [
        kept.mean(axis=0),
        kept.std(axis=0, ddof=1),
        *np.quantile(kept, [0.5 - interval / 2, 0.5, 0.5 + interval / 2], axis=0),
    ]
    np.testing.assert_allclose(table[summaries.STATISTICS].T, expected, atol=1e-12)
    assert table.loc[6, ["a", "b"]].tolist() == [1, "z"]


def test_keys_in_backticks_become_code_and_stay_text(tmp_path):
    write_page(tmp_path / "page.html", Presentation("Title", "Set `<b>factors`.", []))
    assert "Set <code>&lt;b&gt;factors</code>." in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("size", "shared"), [(0, True), (5, True), (-100, False)])
def test_panels_share_a_scale_unless_one_would_flatten_another(size, shared):
    table = pd.DataFrame({"x": [0, 1, 0, 1], "mean": [0, 1, 0, size], "issuer": ["A", "A", "B", "B"]})
    draw_chart(Chart("sizes", "", table, "x", "", "lines", panel="issuer"), figure := Figure())
    assert (figure.axes[0].get_ylim() == figure.axes[1].get_ylim()) == shared


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("days", [55, 700])
def test_a_narrow_panel_finds_ticks_for_any_span(days):
    axes = Figure().subplots()
    axes.plot(pd.Timestamp("2010-01-05") + pd.to_timedelta([0, days], "D"), [0, 1])
    axes.margins(x=0)
    date_axis(axes, across=3)
    assert 1 <= len(axes.get_xticks()) <= 4

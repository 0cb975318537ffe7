"""Figures, notebooks, pickles and extended models."""

import pickle

import matplotlib
import numpy as np
import openpyxl
import pandas as pd
import pymc as pm
import pytest
from matplotlib.figure import Figure

import bayesspread as bs
from bayesspread.families.frame.features import OF_LEVELS
from bayesspread.report.workbook import write_workbook
from bayesspread.results.caveats import about_priors
from bayesspread.results.checks import predictive_checks
from bayesspread.results.store import new_tree

pytestmark = pytest.mark.xdist_group("spreads")


def test_a_figure_follows_the_users_settings_dates_and_words(small_fit):
    with matplotlib.rc_context(
        {"axes.prop_cycle": matplotlib.cycler(color=["red", "green"]), "figure.figsize": (4, 3)}
    ):
        figure = small_fit.figure(
            "default_probability", start="2018", title="Italia", labels={"SIM": "Italia $1"}
        )
    (axes,) = figure.axes
    assert (figure.get_suptitle(), axes.get_title(), tuple(figure.get_size_inches())) == (
        "Italia",
        "Italia $1",
        (4, 3),
    )
    assert [line.get_color() for line in axes.lines] == ["red", "green"]
    assert len(axes.lines[0].get_xdata()) == 24


def test_a_figure_goes_on_the_users_axes_or_says_why_not(small_fit):
    own = Figure()
    left, right = own.subplots(1, 2)
    assert small_fit.figure("default_probability", ax=right, issuers="SIM") is own
    assert (len(left.lines), len(right.lines)) == (0, 2)
    for name, keys, message in (
        ("default_probability", {"issuers": ["XX"]}, "has no XX"),
        ("default_probability", {"ax": [left, right]}, "needs 1 axes"),
        ("default_probabilty", {}, "did you mean 'default_probability'"),
        ("prior_and_posterior", {"start": "2018"}, "drawn whole"),
    ):
        with pytest.raises(bs.InputError, match=message):
            small_fit.figure(name, **keys)


def test_the_figures_are_those_of_the_report_whose_top_has_few_cautions(small_fit, small_run):
    assert set(small_fit.figure_names) == {path.stem for path in (small_run / "figures").glob("*.png")}
    top, rest = (small_run / "report.html").read_text(encoding="utf-8").split("</header>")
    assert (top.count("<img"), top.count("<li>") <= 3, "Pareto" in top) == (1, True, False)
    assert ("<dfn>Recovery rate:" in top, "<dfn>CDS premium:" in top) == (True, False)
    assert rest.split('id="warnings"')[1].split("</section>")[0].count("<li>") == len(small_fit.caveats)


@pytest.mark.slow
def test_report_takes_a_style_and_writes_svg_and_a_workbook(small_run, tmp_path, command):
    (tmp_path / "own.mplstyle").write_text("axes.prop_cycle: cycler('color', ['ab1234', '00ff00'])")
    options = "--svg", "--workbook", "-o", tmp_path / "again"
    assert command("report", small_run, "--style", tmp_path / "own.mplstyle", *options)[0] == 0
    assert "#ab1234" in (tmp_path / "again" / "figures" / "default_probability.svg").read_text(
        encoding="utf-8"
    )
    assert "parameters" in openpyxl.load_workbook(tmp_path / "again" / "tables.xlsx").sheetnames
    status, _, message = command("report", small_run, "--style", tmp_path / "absent.mplstyle", *options)
    assert (status, "absent.mplstyle" in message) == (2, True)


def test_a_workbook_keeps_text_as_text(tmp_path):
    write_workbook({"table": pd.DataFrame({"issuer": ["=1+1"], "mean": [0.5]})}, tmp_path / "book.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "book.xlsx")["table"][2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), (0.5, "n")]


def test_a_notebook_shows_every_prior_and_the_answer_and_a_fit_pickles(small_fit):
    shown = bs.load_model("default-risk", description="<b>")._repr_html_()
    assert all(part in shown for part in ("&lt;b&gt;", "sampler.draws", "clustering_half_life", "LogNormal"))
    assert "the probability that SIM defaults" in small_fit._repr_html_()
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(small_fit)).table("parameters"), small_fit.table("parameters")
    )


@pytest.mark.slow
def test_an_extended_model_gives_a_whole_fit(small_model, small_yields, small_fit, tmp_path):
    def survey(model):
        bias = pm.Normal("bias", 0, 0.001, dims="issuer")
        pm.Deterministic("doubled", 2 * bias, dims="issuer")
        pm.Normal("answers", model["convenience"] + bias, 0.001, observed=[0.3])

    fit = small_model.fit(small_yields, method="laplace", extend=survey, progress=False)
    assert float(fit.posterior["convenience"].mean()) == pytest.approx(0.3, abs=0.01)
    loaded = bs.load(fit.save(tmp_path).parent)
    added = loaded.table("added_variables").set_index("variable")["sd"]
    assert added["doubled[SIM]"] == pytest.approx(2 * added["bias[SIM]"])
    assert not loaded.discrepancies
    with pytest.raises(bs.InputError, match="function survey"):
        bs.compare({"plain": small_fit, "extended": loaded}, "lfo")


def test_no_median_is_quoted_from_weights_with_a_heavy_tail():
    draws = np.random.default_rng(0).normal(size=4000)
    table = pd.DataFrame({"name": ["the answer"], "prior": [0.1]})
    sound, wild = (
        about_priors(table, {"the answer": draws}, {"the answer": ""}, {"the answer": each}, str)
        for each in (0.3 * draws, -1.2 * draws**2 + 0.3 * draws)
    )
    assert ("would be about" in sound[0].text, "would be about" in wild[0].text) == (True, False)


def test_a_right_model_of_many_series_is_seldom_flagged_and_one_wrong_series_is():
    rng = np.random.default_rng(0)

    def passed(shift):
        observed, *replicas = rng.normal(size=(201, 4, 60))
        observed[:, 0] += shift
        return predictive_checks(pd.DataFrame(observed), replicas, {"level": OF_LEVELS["level"]}, 0.9)[
            "passed"
        ]

    assert np.mean([not passed(0.0).all() for _ in range(60)]) <= 0.12
    assert not passed(4.0)[0]


def test_a_draw_at_which_the_filter_fails_has_no_weight(small_fit):
    problem, draws = small_fit.problem, small_fit.flat_draws()
    draws[0, 3, problem.parameters.slices["volatility"]] = 1e200
    tree = new_tree(problem, draws, {}, (draws[0, 0], draws[0, 0]), small_fit.record)
    fit = bs.Fit(tree, problem)
    assert fit.weighted_draws.max() < 1e100
    assert fit.table("default_probability")["upper"].between(0, 1).all()

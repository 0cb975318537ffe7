"""Which table is fitted, as what instrument, and what is said of its quotes."""

import numpy as np
import pandas as pd
import pytest

import bayesspread as bs
from bayesspread.errors import InputError
from bayesspread.families.frame.series import Instrument
from bayesspread.families.frame.specification import changed
from bayesspread.families.parts.par_yields import pinned_quotes
from bayesspread.families.spreads import sample as samples
from bayesspread.results.store import Record, new_tree
from bayesspread.workflow.model import Model
from tests.data.samples import walk

NAMES = ["DE_2Y", "DE_5Y", "IT_2Y", "IT_5Y"]
YIELDS = walk(NAMES, 40, "ME") + np.array([0, 0.5, 1, 2])
PREMIA = walk(NAMES, 40, "ME", level=120, seed=1)
BENCHMARKS = YIELDS.rename(columns="{} benchmark".format)


def model_of(dynamics="lognormal", **keys):
    settings = bs.load_model("cir-spreads", **keys).settings
    return Model(settings.model_copy(update={"dynamics": dynamics}))


def sample_of(model, **tables):
    return samples.choose(model.settings, model.panels(tables))


def said(sample, kind):
    return " ".join(note.text for note in sample.notes if note.kind == kind)


@pytest.mark.parametrize(
    ("tables", "source", "role", "instrument"),
    [
        ({"cds": PREMIA, "yields": YIELDS}, None, "cds", Instrument.CDS),
        ({"spreads": PREMIA}, None, "spreads", Instrument.SPREAD),
        ({"spreads": PREMIA, "cds": 2 * PREMIA}, "spreads", "spreads", Instrument.SPREAD),
    ],
)
def test_premia_and_given_spreads_need_no_reference(tables, source, role, instrument):
    model = model_of(source=source, maturities=[5])
    sample = sample_of(model, **tables)
    assert [(row.name, row.role, row.instrument) for row in sample.series] == [
        (name, role, instrument) for name in ("DE_5Y", "IT_5Y")
    ]
    np.testing.assert_allclose(sample.observed, PREMIA[["DE_5Y", "IT_5Y"]] / 100)
    assert samples.settled(model.settings, sample, "monthly").source == role


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        ({}, {}, "needs a table of yields, spreads or cds"),
        ({"cds": PREMIA, "spreads": PREMIA}, {}, "Set `source`"),
        ({"yields": YIELDS}, {"source": "cds"}, "give it as cds=FILE"),
        ({"cds": PREMIA, "yields": YIELDS}, {"reference": "US"}, "'US', which `reference` names"),
        ({"cds": PREMIA}, {"issuers": ["IT", "ES"]}, "'ES', which `issuers` names"),
        ({"cds": PREMIA}, {"maturities": [5, 10]}, "asks for 10 years"),
        ({"cds": PREMIA.assign(ES_5Y=80.0)}, {"issuers": ["ES"]}, "stale quotes, the spread of ES"),
        ({"cds": PREMIA.assign(ES_5Y=np.nan)}, {"issuers": ["IT", "ES"]}, "'ES', which `issuers` names"),
    ],
)
def test_tables_that_do_not_suffice_are_refused(tables, keys, message):
    with pytest.raises(InputError, match=message):
        sample_of(model_of(**keys), **tables)


@pytest.mark.parametrize(
    ("dynamics", "table", "quotes", "instrument", "words"),
    [
        ("lognormal", YIELDS, None, Instrument.SPREAD, "do not tell. For par yields, set `data.quotes`"),
        ("lognormal", YIELDS, "par", Instrument.PAR_SPREAD, "as `data.quotes` says"),
        ("lognormal", BENCHMARKS, None, Instrument.PAR_SPREAD, "as their labels say"),
        ("lognormal", BENCHMARKS, "zero", Instrument.SPREAD, ""),
        ("cir", BENCHMARKS, None, Instrument.SPREAD, "although their labels speak of par"),
    ],
)
def test_par_or_zero(dynamics, table, quotes, instrument, words):
    model = model_of(dynamics, data={"quotes": quotes})
    sample = sample_of(model, yields=table)
    assert {row.instrument for row in sample.series} == {instrument}
    np.testing.assert_allclose(sample.observed["IT_5Y"], YIELDS["IT_5Y"] - YIELDS["DE_5Y"])
    assert words in said(sample, "assumed")
    is_par = instrument is Instrument.PAR_SPREAD
    assert pinned_quotes(sample).get("data") == ({"quotes": "par"} if is_par else None)


def test_other_dynamics_get_the_zero_yields_behind_par_yields():
    flat = YIELDS.assign(DE_5Y=YIELDS["DE_2Y"], IT_5Y=YIELDS["IT_2Y"])
    sample = sample_of(model_of("cir", data={"quotes": "par"}), yields=flat)
    assert {row.instrument for row in sample.series} == {Instrument.SPREAD}
    zero = 100 * np.log1p(flat / 100)
    np.testing.assert_allclose(sample.observed["IT_5Y"], zero["IT_5Y"] - zero["DE_5Y"])


def test_an_unset_key_stays_unset_and_reads_as_zero():
    data = changed(bs.load_model("cir-spreads").settings, {}, "").data
    assert (data.stated_quotes, data.quotes) == (None, "zero")


@pytest.mark.parametrize(
    ("dynamics", "source", "kept"),
    [("lognormal", None, "DE_2Y DE_5Y IT_5Y"), ("cir", None, "DE_5Y IT_5Y"), ("cir", "cds", "DE_2Y DE_5Y")],
)
def test_the_references_curve_is_whole_where_it_discounts(dynamics, source, kept):
    panels = model_of(dynamics, source=source, maturities=[5]).panels({"yields": YIELDS})
    assert list(panels["yields"].values) == kept.split()


@pytest.mark.parametrize(
    "tables",
    [{"yields": BENCHMARKS}, {"spreads": PREMIA}, {"cds": PREMIA, "yields": BENCHMARKS}],
    ids=lambda tables: next(iter(tables)),
)
def test_simulated_values_read_back_however_wild(tables):
    model = model_of()
    data = model.panels(tables)
    sample = samples.choose(model.settings, data)
    wild = sample.observed * np.geomspace(1e-3, 1e5, 40)[:, None] - 0.05
    written = samples.as_data(model.settings, data, sample, wild)
    again = sample_of(model, **written)
    assert list(again.series) == list(sample.series)
    np.testing.assert_allclose(again.observed, wild, atol=1e-9)
    assert samples.are_par(model.settings, model.panels(written)) == ("yields" in tables)


@pytest.mark.parametrize(
    ("keys", "instrument"),
    [
        ({"source": "cds"}, Instrument.CDS),
        ({"source": "spreads"}, Instrument.SPREAD),
        ({"data": {"quotes": "par"}}, Instrument.PAR_SPREAD),
    ],
)
def test_the_template_is_of_the_instrument_asked_for(keys, instrument):
    template = samples.template(model_of(maturities=[5], **keys).settings)
    sample = sample_of(model_of(), **template)
    assert [(row.name, row.instrument) for row in sample.series] == [("SIM_5Y", instrument)]
    assert sample.observed.count().item() == 180


def test_only_this_family_takes_stale_premia_for_missing():
    stale = PREMIA.copy()
    stale.iloc[10:20, 3] = stale.iloc[10, 3]
    assert sample_of(model_of(), cds=stale).observed.isna().sum().tolist() == [0, 0, 0, 9]
    other = bs.load_model("common-rate").panels({"yields": YIELDS, "cds": stale})
    assert other["cds"].values.notna().all().all()


def test_an_issuer_that_defaults_stays_in_the_sample():
    greece = pd.Series(np.geomspace(200, 30_000, 30), PREMIA.index[:30])
    sample = sample_of(model_of(), cds=PREMIA.assign(GR_5Y=greece))
    np.testing.assert_allclose(sample.observed["GR_5Y"].dropna(), greece / 100)
    assert said(sample, "ended").startswith("The quotes of GR end on 2022-06-30,")
    assert said(sample, "in_default").startswith("GR was probably in default")
    assert "12 dates from 2021-07-31 to 2022-06-30" in said(sample, "in_default")


def test_an_issuer_with_few_dates_is_left_out_unless_it_is_named():
    premia = PREMIA.assign(ES_5Y=PREMIA["IT_5Y"].iloc[:23])
    sample = sample_of(model_of(), cds=premia)
    assert sample.series.issuers == ["DE", "IT"]
    assert [note.warning for note in sample.notes if "ES (23)" in note.text] == [True]
    with pytest.raises(InputError, match="The spread of ES has values on 23"):
        sample_of(model_of(issuers=["IT", "ES"]), cds=premia)


def test_only_differences_of_yields_are_warned_of_for_their_currencies():
    yields = YIELDS.assign(UK_5Y=YIELDS["IT_2Y"], HR_5Y=YIELDS["IT_5Y"])
    text = said(sample_of(model_of(), yields=yields), "currency")
    assert "not that of UK and HR from 2020-01-31 to 2022-12-31" in text
    assert not said(sample_of(model_of(), cds=50 * yields), "currency")


@pytest.mark.parametrize("role", ["yields", "spreads"])
def test_a_stored_run_and_its_update_keep_the_table_and_its_labels(role, tmp_path):
    table = BENCHMARKS if role == "yields" else PREMIA
    problem = bs.load_model("cir-spreads", issuers=["IT"]).problem({role: table.iloc[:-2]})
    draw = problem.parameters.flatten(problem.parameters.medians())
    tree = new_tree(problem, np.tile(draw, (1, 2, 1)), {}, (draw, draw), Record("nuts", 0, True, 0.0))
    tree.to_netcdf(tmp_path / "fit.nc", engine="h5netcdf")
    later = (YIELDS if role == "yields" else PREMIA).iloc[-2:]
    updated = bs.update(bs.load(tmp_path / "fit.nc"), progress=False, **{role: later}).problem
    assert (len(updated.observed), {row.role for row in updated.series}) == (40, {role})
    assert updated.data[role].quotes == ("par" if role == "yields" else None)

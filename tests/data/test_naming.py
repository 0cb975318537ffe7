import pytest

from bayesspread.data import DataSettings, issuer_code, load, read, series_name, split_name
from bayesspread.errors import InputError
from bayesspread.files import write_csv
from tests.data.samples import assert_holds, walk, warnings_of


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("de_10yr", "DE_10Y"),
        ("FR10", "FR_10Y"),
        ("Y10_NL", "NL_10Y"),
        ("IE_120M", "IE_10Y"),
        ("Ten-year Portugal", "PT_10Y"),
        ("BTP 1Y6M", "IT_18M"),
        ("Federal Republic of Germany 5Y", "DE_5Y"),
        ("Market Yield on U.S. Treasury Securities at 10-Year Constant Maturity", "US_10Y"),
        ("Rendimento lordo BTP decennale", "IT_10Y"),
        ("AA- 5Y", "AA-_5Y"),
        ("Non-financial corporate BBB-rated bonds, 3 year target tenor", "BBB_3Y"),
        ("KfW_10Y", "KFW_10Y"),
        ("DE KfW 10Y", "DE_KFW_10Y"),
        ("Italy corporate bonds of all ratings, 5 years", "IT_CORPORATE_5Y"),
    ],
)
def test_the_name_in_a_heading(headed, heading, name):
    assert list(headed([heading]).values) == [name]


@pytest.mark.parametrize(
    "heading",
    [
        "IT 5Y5Y",
        "IT 3-5Y",
        "Italy over 10 years",
        "IT 10Y forward",
        "IT_5Y_CDS",
        "IT_5Y_flag",
        "IT 5Y real",
        "VIX",
    ],
)
def test_what_is_no_yield_is_not_read_and_is_named(headed, heading):
    panel = headed(["DE_10Y", heading])
    assert list(panel.values) == ["DE_10Y"]
    assert f"did not read '{heading}'" in panel.notes[0].text


@pytest.mark.parametrize(
    ("headings", "setting", "names"),
    [
        (["2Y", "10Y"], {"issuer": "Italy"}, ["IT_2Y", "IT_10Y"]),
        (["Italy", "Spain"], {"maturity": "6M"}, ["IT_6M", "ES_6M"]),
        (["Close"], {"issuer": "IT", "maturity": 5}, ["IT_5Y"]),
        (["Close"], {"columns": {"close": "IT_5Y"}}, ["IT_5Y"]),
    ],
)
def test_the_setting_that_decides_is_asked_for(headed, headings, setting, names):
    with pytest.raises(InputError, match=f"data.{next(iter(setting))}"):
        headed(headings)
    assert list(headed(headings, **setting).values) == names


@pytest.mark.parametrize(
    "term",
    [
        "1-3Y", "one to three years", "more than 10 years", "10 years and over", "10Y+", "≤ 2Y",
        "über 9 Jahre", "zwischen 3 und 5 Jahren", "bis zu 2 Jahre", "ab 7 Jahre",
        "entre 3 et 5 ans", "plus de 7 ans", "jusqu'à 2 ans", "10 ans et plus",
        "da 1 a 3 anni", "oltre 5 anni", "fino a 12 mesi",
        "de 0,5 a 1 año", "menos de 2 años", "5 años o más",
        "entre 3 e 5 anos", "até 1 ano", "mais de 5 anos",
        "1 tot 5 jaar", "langer dan 10 jaar", "tot 6 maanden",
    ],
)  # fmt: skip
def test_a_range_of_maturities_is_no_maturity(headed, term):
    panel = headed(["DE_10Y", f"Italy {term}"])
    assert list(panel.values) == ["DE_10Y"]
    assert f"'Italy {term}': a range of maturities" in panel.notes[0].text


@pytest.mark.parametrize(
    "heading",
    [
        "Italy 5Y amount outstanding", "IT 5Y issued", "Italy 5Y (EUR bn)", "Number of trades, Italy 5Y",
        "IT 5Y clean price", "IT 5Y price", "IT 5Y modified duration", "Italien Emissionsvolumen 5 Jahre",
        "Italie, encours à taux fixe à 5 ans", "BTP 5 anni, importo assegnato", "Italia, precio a 5 años",
        "Itália, montante emitido a 5 anos", "Italië, uitstaand bedrag 5 jaar",
    ],
)  # fmt: skip
def test_another_quantity_is_no_yield(headed, heading):
    panel = headed(["Germany 10Y yield", heading])
    assert list(panel.values) == ["DE_10Y"]
    assert f"'{heading}': amounts, counts, prices or durations" in panel.notes[0].text


@pytest.mark.parametrize(
    "heading",
    [
        "Yields on bonds outstanding, Italy, 5 years",
        "Italia. Rendimiento ponderado por importe a 5 años",
        "Italie, taux à 5 ans",
        "Italy 5Y price",
        "Italië 60 maanden",
    ],
)
def test_words_of_amounts_and_ranges_do_not_hide_a_yield(headed, heading):
    assert list(headed([heading]).values) == ["IT_5Y"]


@pytest.mark.parametrize(
    ("key", "unit"),
    [("Unit", "USD"), ("Einheit", "Mio. €"), ("Unité", "Nombre"), ("Unidade", "Anos"), ("Eenheid", "euro")],
)
def test_a_row_of_units_shows_another_quantity(read_text, key, unit):
    panel = read_text(f"date,IT_10Y,IT_5Y / {key},%,{unit} / 2020-01-14,3.5,4.5")
    assert list(panel.values) == ["IT_10Y"]
    assert "'IT_5Y': amounts" in panel.notes[0].text


def test_a_title_shows_another_quantity(read_text):
    with pytest.raises(InputError, match="amounts, counts"):
        read_text("Italy: amounts allotted / date,2Y,10Y / 2020-01-14,1.5,3.5")


def test_a_heading_that_several_columns_share_is_quoted_with_its_issuer(read_text):
    with pytest.raises(InputError, match="column 'Spain 10Y': 'oops' is not a number"):
        read_text(",Italy,Spain / date,10Y,10Y / 2020-01-14,3.5,2.5 / 2020-01-15,3.6,oops")


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Congo, Dem. Rep.", "CD"), ("Congo, Democratic Republic of the", "CD"), ("Congo, Rep.", "CG"),
        ("Korea, Republic of", "KR"), ("Korea, Dem. People's Rep.", "KP"), ("Taiwan Province of China", "TW"),
        ("China, People's Republic of", "CN"), ("Egypt, Arab Rep.", "EG"), ("The Gambia", "GM"),
        ("Trinidad and Tobago", "TT"), ("Dominica", "DM"), ("Dominican Republic", "DO"), ("Niger", "NE"),
        ("Guinea", "GN"), ("Guinea-Bissau", "GW"), ("Equatorial Guinea, Republic of", "GQ"),
        ("South Sudan, Republic of", "SS"), ("Türkiye, Republic of", "TR"), ("United Arab Emirates", "AE"),
    ],
)  # fmt: skip
def test_similar_and_official_names_of_countries(name, code):
    assert issuer_code(name) == code


def test_bare_numbers_are_years_unless_they_may_be_months(headed):
    assert list(headed(["0.5", "2", "10"], issuer="IT").values) == ["IT_6M", "IT_2Y", "IT_10Y"]
    with pytest.raises(InputError, match=r"data\.maturity_unit"):
        headed(["2", "12", "24"], issuer="IT")
    assert list(headed(["2", "12", "24"], issuer="IT", maturity_unit="months").values) == [
        "IT_2M",
        "IT_1Y",
        "IT_2Y",
    ]


def test_a_setting_beats_the_name_of_the_file_with_a_warning(headed):
    panel = headed(["10Y"], name="spain.csv", issuer="IT")
    assert list(panel.values) == ["IT_10Y"]
    assert "the file's name says ES" in warnings_of(panel)


def test_a_stated_issuer_replaces_a_lone_label_but_no_country(headed):
    assert list(headed(["YC_2Y", "YC_10Y"], issuer="IT").values) == ["IT_2Y", "IT_10Y"]
    assert list(headed(["KFW_2Y", "10Y"], issuer="DE").values) == ["KFW_2Y", "DE_10Y"]
    panel = headed(["ES_10Y"], issuer="IT")
    assert list(panel.values) == ["ES_10Y"]
    assert "data.issuer is IT, but is not used" in warnings_of(panel)


def test_the_code_of_a_series_is_not_its_issuer(read_text):
    with pytest.raises(InputError, match=r"data\.issuer"):
        read_text("Title,Yield 2 yrs,Yield 10 yrs / Series ID,FZCY200D,FZCY1000D / 2020-01-14,1.5,3.5")


def test_among_several_files_a_setting_is_for_those_that_are_silent(tmp_path):
    for name in ("spain.csv", "download.csv"):
        walk(["10Y"]).to_csv(tmp_path / name)
    assert list(read([tmp_path / "spain.csv", tmp_path / "download.csv"], issuer="IT").values) == [
        "ES_10Y",
        "IT_10Y",
    ]


def test_the_source_of_a_table_is_not_its_issuer(read_text):
    with pytest.raises(InputError, match=r"data\.issuer"):
        read_text("Source: Bank of Italy / date,2Y,10Y / 2020-01-14,1.5,3.5")


@pytest.mark.parametrize(
    ("title", "outcome"),
    [
        ("UK OIS spot curve", "UK_OIS_2Y"),
        ("UK implied real spot curve", "real, not nominal"),
        ("Italy CDS", "'cds'"),
    ],
)
def test_a_title_can_show_that_these_are_not_plain_government_yields(read_text, title, outcome):
    panel = read_text(f"{title} / date,2Y,10Y / 2020-01-14,1.5,3.5")
    assert outcome in f"{list(panel.values)} {warnings_of(panel)}"


def test_columns_can_be_renamed_by_either_name_or_dropped(headed):
    panel = headed(
        ["DGS10", "GS5", "IT_10Y", "IT 2Y fwd"],
        columns={"US_10Y": "A_10Y", "gs5": "B_5Y", "IT_10Y": "", "IT 2Y fwd": "IT_2Y"},
    )
    assert list(panel.values) == ["A_10Y", "B_5Y", "IT_2Y"]


def test_of_several_quotes_the_middle_one_is_read(headed):
    panel = headed(["IT_5Y_bid", "IT_5Y_mid", "IT_5Y_ask"], "cds")
    assert "IT_5Y is 'IT_5Y_mid'." in panel.reading
    with pytest.raises(InputError, match="one side of a quote"):
        headed(["IT_5Y_bid", "IT_5Y_ask"], "cds_bid_ask")


def test_the_names_of_other_variables(headed):
    panel = headed(
        ["ea_INFLATION", "Euro area output gap", "growth_fr", "Spain - Debt (%)", "US 3M", "VIX"], "macro"
    )
    assert list(panel.values) == ["EA_inflation", "EA_output_gap", "FR_growth", "ES_debt", "US_3M", "vix"]


@pytest.mark.parametrize("role", ["yields", "returns"])
@pytest.mark.parametrize(
    "issuer", ["=1+1", "@SUM(A1)", "-A", "<b>x</b>", "../../x", "$x^2$", "A&B", "LOW", "Zürich"]
)
def test_any_issuer_survives_writing_and_reading(tmp_path, role, issuer):
    frame = walk([series_name(issuer, 5), "DE_5Y"], 12)
    write_csv(frame.reset_index(), tmp_path / "simulated.csv")
    assert_holds(read(tmp_path / "simulated.csv", role), frame)
    assert split_name(frame.columns[0]) == (issuer_code(issuer), 5)


def test_a_fault_in_a_series_that_is_not_kept_does_not_matter(write):
    path = write("date,DE_10Y,IT_10Y / 2020-01-14,1.5,oops / 2020-01-15,1.6,350")
    panel = load(path, keep=lambda name: name == "DE_10Y")
    assert (list(panel.values), panel.available) == (["DE_10Y"], ("DE_10Y", "IT_10Y"))
    with pytest.raises(InputError, match="the data hold DE_10Y, IT_10Y"):
        load(path, "yields", DataSettings(), lambda name: False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"frequncy": "weekly"}, "did you mean 'frequency'"),
        ({"start": "last year"}, "start: 'last year' is not a date"),
        ({"start": 2020, "end": 2019}, "is after end"),
        ({"units": {"cd": "bp"}}, "did you mean 'cds'"),
        ({"encoding": "klingon"}, "no known encoding"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        read(walk(), **settings)

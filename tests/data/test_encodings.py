"""Text in a code page is decoded by the spelling of its words, and a guess is never hidden."""

import pytest

from bayesspread.data import read
from bayesspread.data.cells.encodings import decode
from bayesspread.errors import InputError


@pytest.mark.parametrize(
    ("encoding", "headings"),
    [
        ("gb18030", "日期,1年,5年"),
        ("gb18030", "交易日,中债国债到期收益率:10年"),
        ("cp950", "日期,十年期公債殖利率"),
        ("cp932", "基準日,1年,2年"),
        ("euc_jp", "基準日,国債の利回り"),
        ("cp949", "날짜,국고채 3년,국고채 10년"),
        ("cp1250", "Datum;Výnos státních dluhopisů, měsíční průměr"),
        ("cp1250", "Data;Rentowność obligacji 10-letnich"),
        ("cp1250", "Időszak;Állampapír hozam 10 év"),
        ("iso8859-2", "Data;Rentowność obligacji, miesiąc"),
        ("cp1251", "Дата;Доходность 10 лет"),
        ("koi8-r", "Дата;Доходность 10 лет"),
        ("cp1253", "Ημερομηνία;Απόδοση 10 έτη"),
        ("cp1254", "Tarih;10 yıllık tahvil getirisi"),
        ("cp1257", "Data;Vyriausybės obligacijų pajamingumas"),
        ("cp1255", "תאריך,תשואה 10 שנים"),
        ("cp1256", "التاريخ,العائد 10 سنوات"),
        ("cp874", "วันที่,อัตราผลตอบแทน 10 ปี"),
        ("cp1252", "Fecha;España 10 años"),
        ("cp1252", "date,Österreich,Grèce,België,Côte d’Ivoire"),
        ("cp1252", "Période;Taux à 10 ans – €"),
        ("cp1252", "Data;Il rendimento è lordo e può variare"),
        ("cp1252", "Dato;10 års løbetid"),
    ],
)
def test_short_headings_among_digits(encoding, headings):
    text = f"{headings}\n" + "2022-03-01,2.31,2.82\n" * 30
    assert decode("table.csv", text.encode(encoding), None)[0] == text


def test_a_renamed_heading_decides_between_code_pages(write):
    path = write("date,Grčce / 2020-01-14,3.5 / 2020-01-15,3.6", encoding="cp1250")
    assert list(read(path, columns={"Grčce": "GR_10Y"}).values) == ["GR_10Y"]
    assert list(read(path, maturity=10).values) == ["GR_10Y"]


def test_what_quotes_guessed_text_names_the_setting(write):
    with pytest.raises(
        InputError, match=r"'Dluhopisů'.* read as cp1250; if it is garbled, set data\.encoding"
    ):
        read(write("date,Dluhopisů / 2020-01-14,3.5", encoding="cp1250"))
    panel = read(write("date,CZ_10Y,Dluhopisů / 2020-01-14,3.5,3.6", encoding="cp1250"))
    assert "data.encoding" in panel.notes[0].text
    assert "data.encoding" in panel.reading[0]


def test_the_shared_cases(shared_data):
    chinese = read(shared_data / "cases" / "gb18030_headers.csv", issuer="CN")
    assert chinese.to_frame().loc["2022-04-01", "CN_10Y"] == pytest.approx(2.903)
    czech = read(
        shared_data / "cases" / "cp1250_headers.csv", columns={"Výnos dluhopisů ČR 10 let": "CZ_10Y"}
    )
    assert czech.to_frame().loc["2022-04-01", "CZ_10Y"] == pytest.approx(3.808)

"""Imitations of the layouts that data providers export. All figures are made up.

Each case gives the file's name, its text, the values expected on one date, and any settings it needs.
"""

from typing import NamedTuple


class Export(NamedTuple):
    name: str
    text: str
    date: str
    expected: dict[str, float]
    settings: tuple[tuple[str, object], ...] = ()
    encoding: str = "utf-8"


def issuer(code):
    return (("issuer", code),)


EXPORTS = {
    "Bloomberg, spreadsheet builder": Export(
        "grid1.csv",
        """Start Date,1/14/2020,,
End Date,,,
,,,
,GDBR10 Index,GBTPGR2 Index,GSPT10YR Index
,Last Price,Last Price,Last Price
Dates,PX_LAST,PX_LAST,PX_LAST
1/14/2020,-0.171,0.052,#N/A N/A
1/15/2020,-0.2,0.061,0.511
1/16/2020,-0.219,0.07,0.492
""",
        "2020-01-15",
        {"DE_10Y": -0.2, "IT_2Y": 0.061, "PT_10Y": 0.511},
    ),
    "Bloomberg, one security": Export(
        "grid1_x.csv",
        """Security,GTITL5Y Govt,
Start Date,14/01/2020 00:00,
End Date,16/01/2020 00:00,
Period,D,
Currency,EUR,
,,
Date,PX_LAST,YLD_YTM_MID
16/01/2020,101.25,0.671
15/01/2020,101.31,0.661
14/01/2020,101.35,0.652
""",
        "2020-01-15",
        {"IT_5Y": 0.661},
    ),
    "Bloomberg, dates for each security": Export(
        "bbg.csv",
        """GFRN10 Index,,,GUKG5 Index,
Date,PX_LAST,,Date,PX_LAST
14/01/2020,0.48,,15/01/2020,0.44
15/01/2020,0.45,,16/01/2020,0.43
16/01/2020,0.44,,17/01/2020,0.41
""",
        "2020-01-15",
        {"FR_10Y": 0.45, "UK_5Y": 0.44},
    ),
    "Refinitiv, price history": Export(
        "Price History.csv",
        """IT10YT=RR History,,,,
Interval: Daily,,,,
History Period: 14-Jan-2020 - 16-Jan-2020,,,,
,,,,
Exchange Date,Bid,Ask,BidYld,AskYld
16-Jan-2020,99.31,99.41,1.438,1.428
15-Jan-2020,99.65,99.75,1.401,1.391
14-Jan-2020,99.7,99.8,1.395,1.385
""",
        "2020-01-15",
        {"IT_10Y": 1.401},
    ),
    "Refinitiv, several instruments": Export(
        "rhistory.csv",
        """,DE2YT=RR,GB10YT=RR,US3MT=RR
Timestamp,MID_YLD_1,MID_YLD_1,MID_YLD_1
14.01.2020,-0.58,0.72,1.56
15.01.2020,-0.59,0.65,1.57
16.01.2020,-0.6,0.64,NULL
""",
        "2020-01-15",
        {"DE_2Y": -0.59, "UK_10Y": 0.65, "US_3M": 1.57},
    ),
    "Datastream": Export(
        "request.csv",
        """Start,2020-01-14,,
End,2020-01-16,,
Frequency,D,,
Name,RF GERMANY GVT BMK BID YLD 10Y - RED. YIELD,ITALY BENCHMARK BOND 5 YR (DS) - RED. YIELD,#ERROR
Code,TRBD10T,ITBRY05(RY),
CURRENCY,E,E,
2020-01-14,-0.17,0.65,"$$ER: E100,INVALID CODE OR EXPRESSION ENTERED"
2020-01-15,-0.2,0.66,
2020-01-16,-0.22,0.67,
""",
        "2020-01-15",
        {"DE_10Y": -0.2, "IT_5Y": 0.66},
    ),
    "Bank of England, titled": Export(
        "Bank of England  Database.csv",
        """"Date","Yield from British Government Securities, 5 year Nominal Zero Coupon [b] IUDSNZC",\
"Yield from British Government Securities, 10 year Real Zero Coupon  [a]  IUDMRZC",\
"Yield from British Government Securities, 10 year Inflation Zero Coupon  [a]  IUDMIZC",\
"Yield from British Government Securities, 10 year Nominal Zero Coupon  [a]  IUDMNZC"
"02 Jan 20","0.5622","-2.4","3.2","0.8211"
"31 Dec 19","0.5931","-2.3","3.2","0.8512"
"30 Dec 19","0.6213","-2.3","3.1","0.8833"
""",
        "2019-12-31",
        {"UK_5Y": 0.5931, "UK_10Y": 0.8512},
    ),
    "Bank of England, with a legend": Export(
        "results.csv",
        """SERIES,DESCRIPTION
IUDSNPY,"Yield from British Government Securities, 5 year Nominal Par Yield"
IUDLNPY,"Yield from British Government Securities, 20 year Nominal Par Yield"

DATE,IUDSNPY,IUDLNPY
14 Jan 2020,0.51,1.15
15 Jan 2020,0.45,1.09
16 Jan 2020,0.44,1.08
""",
        "2020-01-15",
        {"UK_5Y": 0.45, "UK_20Y": 1.09},
    ),
    "Japan's Ministry of Finance": Export(
        "jgbcme_all.csv",
        """Interest Rate,,,(Unit : %)
Date,1Y,10Y,40Y
2020/1/14,-0.125,0.011,-
2020/1/15,-0.128,0.006,0.475
2020/1/16,-0.131,0.012,0.481
,,,
"If you cannot download the latest csv data, please clear the browser's cache and download again.",,,
""",
        "2020-01-15",
        {"JP_1Y": -0.128, "JP_10Y": 0.006, "JP_40Y": 0.475},
    ),
    "Japan's Ministry of Finance, in Japanese": Export(
        "jgbcm_all.csv",
        """国債金利情報,,,(単位 : %)
基準日,1年,10年,40年
H31.4.25,-0.157,-0.032,0.632
H31.4.26,-0.161,-0.045,0.617
R1.5.7,-0.161,-0.049,0.602
""",
        "2019-05-07",
        {"JP_1Y": -0.161, "JP_10Y": -0.049, "JP_40Y": 0.602},
        encoding="cp932",
    ),
    "Reserve Bank of Australia": Export(
        "f2-data.csv",
        """F2 CAPITAL MARKET YIELDS – GOVERNMENT BONDS,,,,
Title,Australian Government 2 year bond,Australian Government 10 year bond,\
Australian Government Indexed Bond,NSW Treasury 10 year bond
Description,"Yields on Australian government bonds, interpolated, 2 years maturity",\
"Yields on Australian government bonds, interpolated, 10 years maturity",\
"Yields on Australian government indexed bonds, interpolated, 10 years maturity",\
"Yields on New South Wales Treasury Corporation bonds, 10 years maturity"
Frequency,Daily,Daily,Daily,Daily
Type,Original,Original,Original,Original
Units,Per cent per annum,Per cent per annum,Per cent per annum,Per cent per annum
,,,,
Source,RBA,RBA,RBA,RBA
Publication date,17-Jan-2020,17-Jan-2020,17-Jan-2020,17-Jan-2020
Series ID,FCMYGBAG2D,FCMYGBAG10D,FCMYGBAGID,FCMYGBNT10D
14-Jan-2020,0.82,1.25,0.01,1.65
15-Jan-2020,0.79,1.21,-0.03,1.61
16-Jan-2020,0.78,1.18,-0.05,1.58
""",
        "2020-01-15",
        {"AU_2Y": 0.79, "AU_10Y": 1.21, "NSW_10Y": 1.61},
        encoding="cp1252",
    ),
    "Bank of Canada, Valet": Export(
        "bond_yields_benchmark.csv",
        """"TERMS AND CONDITIONS"
"See the website"

"NAME"
"Selected benchmark bond yields"

"SERIES"
"id","label","description"
"BD.CDN.2YR.DQ.YLD","2 year","Benchmark bond yield: 2 year"
"BD.CDN.10YR.DQ.YLD","10 year","Benchmark bond yield: 10 year"
"BD.CDN.LONG.DQ.YLD","Long-term","Benchmark bond yield: long-term"
"CDN.AVG.1YTO3Y.AVG","1 to 3 year","Marketable bonds, average yield: 1 to 3 year"

"OBSERVATIONS"
"date","BD.CDN.2YR.DQ.YLD","BD.CDN.10YR.DQ.YLD","BD.CDN.LONG.DQ.YLD","CDN.AVG.1YTO3Y.AVG"
"2020-01-14","1.66","1.58","1.68","1.67"
"2020-01-15","1.63","1.54","1.64","1.64"
"2020-01-16","1.65","1.56","1.66","1.66"
""",
        "2020-01-15",
        {"CA_2Y": 1.63, "CA_10Y": 1.54},
    ),
    "Bank of Canada, zero curve in hundredths of a year": Export(
        "yield_curves.csv",
        """Date, ZC025YR, ZC050YR, ZC100YR, ZC1000YR,
2020-01-14, 0.0165, 0.0168, 0.0171, 0.0158,
2020-01-15, 0.0164, 0.0167, 0.0169, 0.0154,
2020-01-16, na, na, na, na,
""",
        "2020-01-15",
        {"CA_3M": 1.64, "CA_6M": 1.67, "CA_1Y": 1.69, "CA_10Y": 1.54},
        (("units", "decimal"),),
    ),
    "Swiss National Bank": Export(
        "snb-data-rendoblid-en-all.csv",
        """"CubeId";"rendoblid"
"PublishingDate";"2020-02-03 14:30"

"Date";"D0";"Value"
"2020-01-14";"1J";"-0.77"
"2020-01-14";"10J0";"-0.54"
"2020-01-14";"E";"-0.21"
"2020-01-15";"1J";"-0.78"
"2020-01-15";"10J0";"-0.57"
"2020-01-15";"E";"-0.23"
"2020-01-16";"1J";
"2020-01-16";"10J0";"-0.58"
"2020-01-16";"E";"-0.24"
""",
        "2020-01-15",
        {"CH_1Y": -0.78, "CH_10Y": -0.57},
    ),
    "Banque de France": Export(
        "Webstat_Export.csv",
        """Titre :;Taux de l'Echéance Constante - 2 ans;Taux de l'Echéance Constante - 10 ans
Code série :;FM.D.FR.EUR.FR2.BB.FRMOYTEC2.HSTA;FM.D.FR.EUR.FR2.BB.FRMOYTEC10.HSTA
Unité :;Pourcentage (PC);Pourcentage (PC)
Magnitude :;Unités (0);Unités (0)
Méthode d'observation :;Fin de période (E);Fin de période (E)
Source :;Banque de France (FR2);Banque de France (FR2)
16/01/2020;-0,59;0,04
15/01/2020;-0,58;0,35
14/01/2020;-;0,08
""",
        "2020-01-15",
        {"FR_2Y": -0.58, "FR_10Y": 0.35},
    ),
    "OECD, SDMX with labels": Export(
        "OECD.SDD.STES,DSD_STES@DF_FINMARK,4.0+all.csv",
        """STRUCTURE,STRUCTURE_NAME,ACTION,REF_AREA,Reference area,FREQ,MEASURE,Measure,UNIT_MEASURE,\
Unit of measure,ADJUSTMENT,TIME_PERIOD,Time period,OBS_VALUE,Observation value,OBS_STATUS,UNIT_MULT,\
DECIMALS
"""
        + "".join(
            f"DATAFLOW,Financial market,I,{area},M,{measure},PA,Percent per annum,_Z,"
            f"{month},,{value},,A,0,2\n"
            for area, base in (("ITA,Italy", 1.0), ("EA19,Euro area (19 countries)", 0.5))
            for measure, shift in (
                ("IRLT,Long-term interest rates", 0),
                ("IR3TIB,Short-term interest rates", -1),
            )
            for month, value in (
                ("2020-03", base + shift),
                ("2020-01", base + shift + 0.25),
                ("2020-02", base),
            )
        ),
        "2020-01-31",
        {"IT_10Y": 1.25, "EA_10Y": 0.75},
    ),
    "ECB, SDMX": Export(
        "data.csv",
        "KEY,FREQ,REF_AREA,CURRENCY,INSTRUMENT_FM,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,TITLE,UNIT\n"
        + "".join(
            f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{code},B,U2,EUR,G_N_A,{code},2020-01-{day},{value},A,{title},PCPA\n"
            for code, title, value in (
                ("SR_1Y6M", "AAA yield curve - 1-year 6-month spot rate", -0.62),
                ("SR_10Y", "AAA yield curve - 10-year spot rate", -0.25),
                ("IF_10Y", "AAA yield curve - 10-year instantaneous forward rate", 0.4),
                ("PY_10Y", "AAA yield curve - 10-year par yield", -0.26),
                ("BETA0", "Yield curve parameters - Beta 0", 0.7),
            )
            for day in (14, 15, 16)
        ),
        "2020-01-15",
        {"EA_18M": -0.62, "EA_10Y": -0.25},
    ),
    "Eurostat, SDMX": Export(
        "irt_euryld_d_linear.csv",
        "DATAFLOW,LAST UPDATE,freq,yld_curv,maturity,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + "".join(
            f"ESTAT:IRT_EURYLD_D(1.0),17/01/20 11:00:00,D,{curve},{term},EA,2020-01-{day},{value},\n"
            for curve, term, value in (
                ("SPOT_RT", "Y1", -0.6),
                ("SPOT_RT", "Y10", 0.4),
                ("INS_FWD", "Y10", 1.1),
            )
            for day in (14, 15, 16)
        ),
        "2020-01-15",
        {"EA_1Y": -0.6, "EA_10Y": 0.4},
    ),
    "Bundesbank, term structure": Export(
        "BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R005X.R.A.A._Z._Z.A.csv",
        """"",BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R005X.R.A.A._Z._Z.A,\
BBSIS.D.I.ZST.ZI.EUR.S1311.B.A604.R005X_FLAGS
"",Term structure of interest rates on Federal securities / residual maturity of 0.5 years / daily data,
unit,percent,
unit multiplier,One,
2020-01-14,-0.64,
2020-01-15,-0.65,
2020-01-16,.,No value available
"",General: the method is Svensson's,
""",
        "2020-01-15",
        {"DE_6M": -0.65},
    ),
    "Stooq": Export(
        "10ity_b_d.csv",
        """Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie
2020-01-14,1.38,1.41,1.37,1.395
2020-01-15,1.39,1.42,1.36,1.401
2020-01-16,1.4,1.45,1.39,1.438
""",
        "2020-01-15",
        {"IT_10Y": 1.401},
    ),
    "Stooq, bulk": Export(
        "quotes.txt",
        """<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>
10YDEY.B,D,20200114,000000,-0.16,-0.15,-0.19,-0.171,0,0
10YDEY.B,D,20200115,000000,-0.17,-0.17,-0.21,-0.2,0,0
10YDEY.B,D,20200116,000000,-0.2,-0.19,-0.23,-0.219,0,0
""",
        "2020-01-15",
        {"DE_10Y": -0.2},
    ),
    "Yahoo": Export(
        "^TNX.csv",
        """Date,Open,High,Low,Close,Adj Close,Volume
2020-01-14,1.83,1.84,1.81,1.818,1.818,0
2020-01-15,1.79,1.80,1.78,1.788,1.788,0
2020-01-16,null,null,null,null,null,null
""",
        "2020-01-15",
        {"US_10Y": 1.788},
    ),
    "yfinance": Export(
        "download.csv",
        """Price,Close,Close,High,High,Volume,Volume
Ticker,^FVX,^TYX,^FVX,^TYX,^FVX,^TYX
Date,,,,,,
2020-01-14,1.62,2.27,1.65,2.29,0,0
2020-01-15,1.60,2.24,1.61,2.26,0,0
2020-01-16,1.62,2.26,1.63,2.27,0,0
""",
        "2020-01-15",
        {"US_5Y": 1.6, "US_30Y": 2.24},
    ),
    "FRED, a graph with transformations": Export(
        "fredgraph.csv",
        """observation_date,DGS2,DGS5_PCH,DGS10_CH1,T10Y2Y,DFII10,IRLTLT01ITM156N
2020-01-14,1.58,-1.2,-0.89,0.24,0.07,1.27
2020-01-15,1.56,-1.8,-0.93,0.23,0.05,1.28
2020-01-16,1.58,1.9,-0.92,0.23,0.08,1.29
""",
        "2020-01-15",
        {"US_2Y": 1.56, "IT_10Y": 1.28},
    ),
    "FRED, the former spreadsheet": Export(
        "fredgraph.csv",
        """FRED Graph Observations,
Federal Reserve Economic Data,
Federal Reserve Bank of St. Louis,
,
DGS3MO,"3-Month Treasury Constant Maturity Rate, Percent, Daily, Not Seasonally Adjusted"
,
Frequency: Daily,
observation_date,DGS3MO
2020-01-14,1.57
2020-01-15,1.58
2020-01-16,#N/A
""",
        "2020-01-15",
        {"US_3M": 1.58},
    ),
    "Riksbank": Export(
        "rates.csv",
        """Datum;Grupp;Serie;Värde
2020-01-14;Svenska marknadsräntor;SE GVB 10Y;0,185
2020-01-15;Svenska marknadsräntor;SE GVB 10Y;0,152
2020-01-14;Svenska marknadsräntor;SE TB 3 Months;-0,21
2020-01-15;Svenska marknadsräntor;SE TB 3 Months;-0,22
""",
        "2020-01-15",
        {"SE_10Y": 0.152, "SE_3M": -0.22},
    ),
    "Norges Bank": Export(
        "GOVT_GENERIC_RATES.csv",
        """FREQ;Frequency;TENOR;Tenor;INSTRUMENT_TYPE;Instrument Type;DECIMALS;TIME_PERIOD;OBS_VALUE
B;Business;3Y;3 years;GBON;Government bonds;3;2020-01-14;1,291
B;Business;3Y;3 years;GBON;Government bonds;3;2020-01-15;1,272
B;Business;6M;6 months;TBIL;Treasury bills;3;2020-01-14;1,371
B;Business;6M;6 months;TBIL;Treasury bills;3;2020-01-15;1,362
""",
        "2020-01-15",
        {"NO_3Y": 1.272, "NO_6M": 1.362},
        issuer("Norway"),
    ),
    "Banco de España": Export(
        "ti_1_3.csv",
        """"CÓDIGO DE LA SERIE","D_G0B1F0ZP"
"NÚMERO SECUENCIAL",499
"DESCRIPCIÓN DE LA SERIE","Tipo de interés. Mercado secundario. Bonos y obligaciones del Estado. A 10 años"
"DESCRIPCIÓN DE LAS UNIDADES","Porcentaje"
"FRECUENCIA","DIARIA"
"14 ENE 2020",0.478
"15 ENE 2020",0.451
"16 ENE 2020","_"
"FUENTE","Banco de España"
""",
        "2020-01-15",
        {"ES_10Y": 0.451},
        encoding="cp1252",
    ),
    "IMF, years across": Export(
        "ifs.csv",
        """Data Source,International Financial Statistics,
Last Updated Date,2021-03-19,

Country Name,Country Code,Indicator Name,Indicator Code,2017,2018,2019,
Italy,ITA,"Government bond yield, 10 years",FIGB_PA,2.11,2.61,1.95,
"Korea, Rep.",KOR,"Government bond yield, 10 years",FIGB_PA,2.28,2.5,..,
""",
        "2018-12-31",
        {"IT_10Y": 2.61, "KR_10Y": 2.5},
    ),
    "Investing.com, in German": Export(
        "Italien 10-Jahres Anleiherendite Historische Daten.csv",
        """"Datum","Zuletzt","Eröffn.","Hoch","Tief","+/- %"
"16.01.2020","1,438","1,400","1,450","1,390","2,64%"
"15.01.2020","1,401","1,390","1,420","1,360","0,43%"
"14.01.2020","1,395","1,380","1,410","1,370","1,09%"
""",
        "2020-01-15",
        {"IT_10Y": 1.401},
    ),
    "MarketWatch": Export(
        "Download Data - BOND_BX_XTUP_TMBMKES-10Y.csv",
        """Date,Open,High,Low,Close
01/16/2020,0.451%,0.470%,0.440%,0.465%
01/15/2020,0.478%,0.480%,0.440%,0.451%
01/14/2020,0.480%,0.490%,0.460%,0.478%
""",
        "2020-01-15",
        {"ES_10Y": 0.451},
    ),
    "US Treasury, bills": Export(
        "daily-treasury-rates.csv",
        """Date,"13 WEEKS BANK DISCOUNT","13 WEEKS COUPON EQUIVALENT",\
"52 WEEKS BANK DISCOUNT","52 WEEKS COUPON EQUIVALENT"
01/16/2020,1.52,1.55,1.50,1.54
01/15/2020,1.54,1.57,1.50,1.53
01/14/2020,1.54,1.57,1.49,1.53
""",
        "2020-01-15",
        {"US_3M": 1.57, "US_1Y": 1.53},
        issuer("US"),
    ),
    "an analyst's own sheet": Export(
        "curves.csv",
        """Sovereign yields (%),,,,
,Germany,,Italy,
,2Y,10Y,2Y,10Y
"Tuesday, January 14, 2020",-0.58,-0.17,0.05,1.39
"Wednesday, January 15, 2020",-0.59,-0.2,0.06,1.4
"Thursday, January 16, 2020",-0.6,-0.22,0.07,1.44
Average,-0.59,-0.197,0.06,1.41
""",
        "2020-01-15",
        {"DE_2Y": -0.59, "DE_10Y": -0.2, "IT_2Y": 0.06, "IT_10Y": 1.4},
    ),
    "a row for each issuer and date": Export(
        "panel.csv",
        """country,date,y2,y10,source
de,2020-01-14,-0.58,-0.17,desk
de,2020-01-15,-0.59,-0.2,desk
it,2020-01-14,0.05,1.39,desk
it,2020-01-15,0.06,1.4,vendor
""",
        "2020-01-15",
        {"DE_2Y": -0.59, "DE_10Y": -0.2, "IT_2Y": 0.06, "IT_10Y": 1.4},
    ),
    "maturities down and dates across": Export(
        "Portugal.csv",
        """Maturity (years),14/01/2020,15/01/2020,16/01/2020
0.5,-0.48,-0.49,-0.5
3,-0.3,-0.31,-0.32
10,0.5,0.51,0.49
""",
        "2020-01-15",
        {"PT_6M": -0.49, "PT_3Y": -0.31, "PT_10Y": 0.51},
    ),
}

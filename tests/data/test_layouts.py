"""Layouts that agencies use, with invented numbers."""

import pytest

from dsge import DataError, DsgeWarning

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

LAYOUTS = {
    "codes and labels in one cell, flags after values": (
        "freq,unit,geo\\TIME_PERIOD\t2019-Q3 \t2019-Q4 \t2020-Q1 \n"
        "Q,EUR,AT\t1.5 \t2.5 p\t: \nQ,EUR,BE\t: c\t4.5 be\t5 \n",
        ("2019Q3", {"Q,EUR,AT": [1.5, 2.5, None], "Q,EUR,BE": [None, 4.5, 5]}),
    ),
    "a column of flags after each period": (
        """
        Data extracted on 21/12/2024 10:00:00
        Last updated:,20/12/2024 23:00

        Time frequency,,Quarterly
        TIME,2019-Q3,,2019-Q4,,2020-Q1,
        GEO (Labels),,,,,,
        Austria,1.5,,2.5,p,3.5,p
        Belgium,4.5,b,5.5,,:,

        Special value
        :,not available
        """,
        ("2019Q3", {"Austria": [1.5, 2.5, 3.5], "Belgium": [4.5, 5.5, None]}),
    ),
    "years across, below a date of update": (
        """
        "Data Source","Indicators",

        "Last Updated Date","2024-12-16",

        "Country Name","Country Code","Indicator Name","Indicator Code","1960","1961","1962",
        "Aruba","ABW","GDP","NY.GDP","","2.5","3.5",
        "Korea, Rep.","KOR","GDP","NY.GDP","4.5","5.5","6.5",
        """,
        ("1960", {"Aruba": [None, 2.5, 3.5], "Korea, Rep.": [4.5, 5.5, 6.5]}),
    ),
    "countries by indicators, years across": (
        """
        Country Name,Series Name,1990 [YR1990],1991 [YR1991]
        Chad,GDP,1.5,..
        Chad,CPI,2.5,3
        Peru,GDP,4,5
        Peru,CPI,6,7
        ,,,
        Last Updated: 12/16/2024,,,
        """,
        (
            "1990",
            {"Chad GDP": [1.5, None], "Chad CPI": [2.5, 3], "Peru GDP": [4, 5], "Peru CPI": [6, 7]},
        ),
    ),
    "numeric codes left of years across": (
        "Code\tISO\tUnits\t1980\t1981\t1982\n512\tAFG\tPercent\tn/a\t1,234.567\t--\n"
        "914\tALB\tPercent\t2.684\t5.7\t2.9\n\nFund, October 2024\n",
        ("1980", {"AFG": [None, 1234.567, None], "ALB": [2.684, 5.7, 2.9]}),
    ),
    "year and period codes in a padded flat file": (
        "series_id   \tyear\tperiod\t   value\tfootnote_codes\n"
        "CU01   \t2019\tM11\t  1.5\t\nCU01   \t2019\tM12\t  2.5\t\nCU01   \t2019\tM13\t  9\t\n"
        "CU01   \t2020\tM01\t  3.5\tP\nCU02   \t2019\tM12\t  4.5\t\nCU02   \t2020\tM01\t  5.5\tP\n",
        ("2019-11", {"CU01": [1.5, 2.5, 3.5], "CU02": [None, 4.5, 5.5]}),
    ),
    "year, period and label": (
        """
        Series ID,Year,Period,Label,Value
        PRS1,2019,Q04,2019 Qtr4,1.5
        PRS1,2020,Q01,2020 Qtr1,2.5(P)
        """,
        ("2019Q4", {"PRS1": [1.5, 2.5]}),
    ),
    "a row for each year": (
        """
        Consumer prices
        Series Id:,CU01
        Base Period:,1982-84=100
        Years:,2019 to 2020

        Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual,HALF1,HALF2
        2019,1,2,3,4,5,6,7,8,9,10,11,12,6.5,3.5,9.5
        2020,13,14, , , , , , , , , , , , ,
        """,
        ("2019-01", {"data": list(range(1, 15))}),
    ),
    "a column for each year": (
        ",2018,2019,2020\nQ1,1.5,5,9\nQ2,2,6,\nQ3,3,7,\nQ4,4,8,\n",
        ("2018Q1", {"data": [1.5, 2, 3, 4, 5, 6, 7, 8, 9]}),
    ),
    "two series, each with a column for each quarter": (
        ",Output,,,,Hours,,,\nYear,I,II,III,IV,I,II,III,IV\n2019,1,2,3,4,5,6,7,8\n2020,9,,,,10,,,\n",
        ("2019Q1", {"Output": [1, 2, 3, 4, 9], "Hours": [5, 6, 7, 8, 10]}),
    ),
    "money is not months": (
        "year,M1,M2,M3\n2019,1,2,3\n2020,4,5,6\n",
        ("2019", {"M1": [1, 4], "M2": [2, 5], "M3": [3, 6]}),
    ),
    "money is not months in long form": (
        "year,variable,value\n2019,M1,1\n2019,M2,2\n2020,M1,4\n2020,M2,5\n",
        ("2019", {"M1": [1, 4], "M2": [2, 5]}),
    ),
    "German months, the year given once": (
        """
        Tabelle: 61111-0002
        Verbraucherpreisindex: Deutschland, Monate;;;
        ;;Index;Veränderung
        ;;2020=100;in (%)
        2019;November;99,5;+1,2
        ;Dezember;100,0;-
        2020;Januar;99,8;-0,2
        ;Februar;...;...
        __________
        Stand: 21.12.2024 / 10:00:00
        """,
        ("2019-11", {"Index": [99.5, 100, 99.8, None], "Veränderung": [1.2, None, -0.2, None]}),
    ),
    "German quarters across, the year given once": (
        """
        Konten;;;;
        ;;2019;;2020
        ;;3. Quartal;4. Quartal;1. Quartal
        Originalwerte;;;;
        BIP;Mrd. EUR;1,5;2,5;3,5
        Konsum;Mrd. EUR;4,5;5,5;6,5
        """,
        ("2019Q3", {"BIP": [1.5, 2.5, 3.5], "Konsum": [4.5, 5.5, 6.5]}),
    ),
    "a flat file with the quarter among its labels": (
        "statistics_code;time_code;time;1_code;1_attribute_code;1_attribute_label;2_code;value;value_unit;value_q\n"
        "81000;JAHR;2019;QUARTG;QUART4;4. Quartal;BIP;1,5;EUR;e\n"
        "81000;JAHR;2020;QUARTG;QUART1;1. Quartal;BIP;2,5;EUR;p\n"
        "81000;JAHR;2020;QUARTG;QUART1;1. Quartal;LOHN;4,5;EUR;e\n"
        "81000;JAHR;2019;QUARTG;QUART4;4. Quartal;LOHN;3,5;EUR;e\n",
        ("2019Q4", {"BIP": [1.5, 2.5], "LOHN": [3.5, 4.5]}),
    ),
    "French, newest first, with a column of codes": (
        """
        "Libellé";"Produit intérieur brut";"Codes"
        "idBank";"010565708";""
        "Dernière mise à jour";"29/11/2024 08:45";""
        "Période";"";""
        "2020-T1";"3.5";"P"
        "2019-T4";"2.5";"A"
        "2019-T3";"1.5";"A"
        """,
        ("2019Q3", {"010565708": [1.5, 2.5, 3.5]}),
    ),
    "rows of metadata and a column of flags": (
        """
        "";BBK01.SU0202;BBK01.SU0202_FLAGS
        "";Zinssatz / Monatsende;
        Einheit;% p.a.;
        Dimension;Eins;
        Dezimalstellen;2;
        Stand vom;02.12.2024 09:00:00 Uhr;
        2019-11;1,50;
        2019-12;.;Kein Wert vorhanden
        2020-01;2,50;Vorläufiger Wert
        "";Bemerkung: Ab 2020 neue Methode.
        """,
        ("2019-11", {"BBK01.SU0202": [1.5, None, 2.5]}),
    ),
    "a time of download above the header, and quarters as months": (
        """
        Time-series data
        2024/12/21 10:00

        Series code,CO'AA,CO'BB
        Name of time-series,Conditions,Prices
        Unit,% points,% points
        Start of time-series,1974/06,1983/03
        Last update,2024/12/13,2024/12/13
        2019/09,5,NA
        2019/12,0,ND
        2020/03,-8,1.5
        """,
        ("2019Q3", {"CO'AA": [5, 0, -8], "CO'BB": [None, None, 1.5]}),
    ),
    "series identifiers below their descriptions": (
        """
        ,Output ;  Trend ;,Output ;  Original ;
        Unit,$ Millions,$ Millions
        Collection Month,3,3
        Series Start,Sep-1959,Sep-1974
        No. Obs,261,201
        Series ID,A23X,A24Y
        Sep-2019,1.5,4
        Dec-2019,2.5,5
        Mar-2020,3.5,6
        """,
        ("2019Q3", {"A23X": [1.5, 2.5, 3.5], "A24Y": [4, 5, 6]}),
    ),
    "long form with numeric attributes, and quarters as months": (
        """
        REF_DATE,GEO,Estimates,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS
        2019-10,Canada,Output,81,v1,1.1,1.5,,1
        2019-10,Canada,Imports,81,v2,1.2,,..,1
        2020-01,Canada,Output,81,v1,1.1,2.5,E,1
        2020-01,Canada,Imports,81,v2,1.2,4,,1
        """,
        ("2019Q4", {"Output": [1.5, 2.5], "Imports": [None, 4]}),
    ),
    "quarters across with footnotes": (
        """
        "Table: 36-10-0104-01"
        "Release date: 2024-11-29"

        "Geography","Canada",,
        "Estimates","Q3 2019","Q4 2019","Q1 2020"
        ,"Dollars",,
        "Consumption","1,234,567","1,240,000","1,250,000"
        "Inventories 1","-1,500","200","3,000"

        Footnotes:
        1,"Includes farms, from 1981."
        """,
        (
            "2019Q3",
            {"Consumption": [1234567, 1240000, 1250000], "Inventories 1": [-1500, 200, 3000]},
        ),
    ),
    "several frequencies in long form, with a date of update": (
        """
        DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
        X,20/12/24 23:00:00,A,AT,2019,9,
        X,20/12/24 23:00:00,Q,AT,2019-Q4,1.5,
        X,20/12/24 23:00:00,Q,AT,2020-Q1,2.5,p
        X,20/12/24 23:00:00,Q,BE,2020-Q1,3.5,p
        """,
        ("2019Q4", {"AT": [1.5, 2.5], "BE": [None, 3.5]}),
    ),
    "series that never overlap stay apart": (
        "geo,time,value\nDDR,1988,1\nDDR,1989,2\nDEU,1990,3\nDEU,1991,4\n",
        ("1988", {"DDR": [1, 2, None, None], "DEU": [None, None, 3, 4]}),
    ),
    "a label in two spellings": (
        "geo,time,value\nChad,1988,1\nCHAD,1989,2\nChad.,1990,3\nPeru,1990,4\n",
        ("1988", {"Chad": [1, 2, 3], "Peru": [None, None, 4]}),
    ),
    "labels that differ only in case": (
        "name,time,value\ny,1988,1\nY,1988,2\n",
        ("1988", {"y": [1], "Y": [2]}),
    ),
    "empty rows between the series of a long table": (
        "geo,time,value\nA,1988,1\nA,1989,2\n\nB,1988,3\nB,1989,4\n",
        ("1988", {"A": [1, 2], "B": [3, 4]}),
    ),
    "a panel with each country given once": (
        "country,year,y,c\nChad,2019,1,2\n,2020,3,4\nPeru,2019,5,6\n,2020,7,8\n",
        ("2019", {"Chad y": [1, 3], "Chad c": [2, 4], "Peru y": [5, 7], "Peru c": [6, 8]}),
    ),
    "a panel with numbered units": (
        "id,year,y\n1,2019,1.5\n1,2020,2\n2,2019,3\n2,2020,4\n",
        ("2019", {"1": [1.5, 2], "2": [3, 4]}),
    ),
    "Japanese eras, the year given once": (
        "年月,指数\n令和元年11月,1.5\n12月,2.5\n令和2年 1月,p 3.5\n2,▲4.5\n",
        ("2019-11", {"指数": [1.5, 2.5, 3.5, -4.5]}),
    ),
    "years as headings above their quarters": (
        "Period,y\n2019,\nQ3,1.5\nQ4,2\n\n2020,\nQ1,3\n",
        ("2019Q3", {"y": [1.5, 2, 3]}),
    ),
    "year and quarter in separate columns": (
        "year,quarter,y\n2019,3,1.5\n2019,4,2\n2020,1,3\n",
        ("2019Q3", {"y": [1.5, 2, 3]}),
    ),
    "year, quarter and month, with a date too": (
        "date,year,quarter,month,y\n2019-11-01,2019,4,11,1.5\n2019-12-01,2019,4,12,2\n",
        ("2019-11", {"y": [1.5, 2]}),
    ),
    "Tobin's q is not a quarter": (
        "year,q,y\n2018,1,1.5\n2019,1.2,2\n2020,2,3\n",
        ("2018", {"q": [1, 1.2, 2], "y": [1.5, 2, 3]}),
    ),
    "values that look like years": (
        "date,y,c\n2019Q3,2000,1\n2019Q4,2001,2\n2020Q1,2002,3\n",
        ("2019Q3", {"y": [2000, 2001, 2002], "c": [1, 2, 3]}),
    ),
    "tables side by side, each with its own dates": (
        "Date,y,,Date,c\n2019Q3,1,,2019Q4,4\n2019Q4,2,,2020Q1,5\n2020Q1,3,,,\n",
        ("2019Q3", {"y": [1, 2, 3], "c": [None, 4, 5]}),
    ),
    "tables side by side, with dates on the right": (
        "y,year,c,year\n1,2018,4,2019\n2,2019,5,2020\n",
        ("2018", {"y": [1, 2, None], "c": [None, 4, 5]}),
    ),
    "stacked blocks with their own names": (
        "date,y\n2019Q3,1\n2019Q4,2\n\ndate,c\n2019Q4,3\n2020Q1,4\n",
        ("2019Q3", {"y": [1, 2, None], "c": [None, 3, 4]}),
    ),
    "a second block that begins where the first ends": (
        "date,y\n2019Q3,1\n2019Q4,2\ndate,c\n2020Q1,3\n",
        ("2019Q3", {"y": [1, 2, None], "c": [None, None, 3]}),
    ),
    "stacked blocks with periods across": (
        "Output\n,2019Q3,2019Q4\ny,1,2\n\nSpending\n,2019Q4,2020Q1\nc,3,4\n",
        ("2019Q3", {"y": [1, 2, None], "c": [None, 3, 4]}),
    ),
    "a header repeated and a remark in mid-table": (
        "date,y\n2019Q3,1\ndate,y\n2019Q4,2\nNew method from here\n2020Q1,3\n",
        ("2019Q3", {"y": [1, 2, 3]}),
    ),
    "groups above names": (
        ",Goods,,Services,\ndate,output,hours,output,hours\n,bn,m,bn,m\n2019,1,2,3,4\n",
        (
            "2019",
            {
                "Goods output": [1],
                "Goods hours": [2],
                "Services output": [3],
                "Services hours": [4],
            },
        ),
    ),
    "row names from R": (
        '"","date","y"\n"1",2019-07-01,1.5\n"2",2019-10-01,NA\n',
        ("2019Q3", {"y": [1.5, None]}),
    ),
    "spaces between cells": (
        "DATE          y     c\n2019-07-01  1.500   2\n2019-10-01  2.500   3\n",
        ("2019Q3", {"y": [1.5, 2.5], "c": [2, 3]}),
    ),
    "numeric codes as names": (
        "date,101,102\n2019Q3,1.5,2\n2019Q4,3,4\n",
        ("2019Q3", {"101": [1.5, 3], "102": [2, 4]}),
    ),
    "a further measure after the value": (
        "date,geo,value,volume\n2019,A,1,2\n2020,A,3,4\n2019,B,5,6\n2020,B,7,8\n",
        ("2019", {"A value": [1, 3], "A volume": [2, 4], "B value": [5, 7], "B volume": [6, 8]}),
    ),
    "the measure's name before each period": (
        '"item";"Current prices 2019K4";"Current prices 2020K1"\n"GDP";1.5;2\n',
        ("2019Q4", {"GDP": [1.5, 2]}),
    ),
    "years, quarters and months in one header": (
        "Indicator,2019,2019Q4,2019M12,2020,2020Q1,2020M1\nGDP,9,1.5,,8,2,\nCPI,,,3,,,4\n",
        ("2019Q4", {"GDP": [1.5, 2]}),
    ),
    "weights above coded months": (
        "品目,総合,食料\nItem,All,Food\n品目符号,0001,0002\nWeight,10000,2626\n"
        "201911,1.5,2\n201912,3,4\n202001,5,6\n",
        ("2019-11", {"All": [1.5, 3, 5], "Food": [2, 4, 6]}),
    ),
    "names that also mark missing values": (
        "x,F\nNA,.\n1.5,2\n",
        ("1", {"x": [None, 1.5], "F": [None, 2]}),
    ),
    "such a name beside periods": ("date,x\n2019,1.5\n2020,x\n", ("2019", {"x": [1.5, None]})),
    "such a name beside another": ("x,y\n1.5,2\n.,.\n", ("1", {"x": [1.5, None], "y": [2, None]})),
    "no header": ("2019Q3,1.5\n2019Q4,2\n", ("2019Q3", {"data": [1.5, 2]})),
    "no periods": ("y,c\n1.5,2\n,3\n\n4,NaN\n", ("1", {"y": [1.5, None, 4], "c": [2, 3, None]})),
    "no periods, below a date of export": (
        "Exported,2024-12-21\n\ny,c,k\n1.5,2,3\n4,5,6\n",
        ("1", {"y": [1.5, 4], "c": [2, 5], "k": [3, 6]}),
    ),
    "one column with a decimal comma": ("y\n1,5\n2,25\n", ("1", {"y": [1.5, 2.25]})),
    "counted periods, newest first": ("t,y\n2,3.5\n1,2\n0,1\n", ("0", {"y": [1, 2, 3.5]})),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(read, layout):
    text, expected = LAYOUTS[layout]
    assert read(text) == expected


WARNED = {
    "skips 2019Q4": ("date,y\n2019Q3,1\n2020Q1,3\n", {"y": [1, None, 3]}),
    "skips 2019 in B": (
        "geo,year,value\nA,2018,1\nA,2019,2\nA,2020,3\nB,2018,4\nB,2020,6\n",
        {"A": [1, 2, 3], "B": [4, None, 6]},
    ),
    "skips 3": ("period,y\n1,1.5\n2,2\n4,4\n5,5\n", {"y": [1.5, 2, None, 4, 5]}),
    r"'y \(Peru\)'": (
        "Chad\ndate,y\n2019,1\n2020,2\n\nPeru\ndate,y\n2019,3\n2020,4\n",
        {"y": [1, 2], "y (Peru)": [3, 4]},
    ),
    r"'y \(Growth\)'": (
        "Levels\n,2019Q3,2019Q4\ny,1,2\n\nGrowth\n,2019Q3,2019Q4\ny,3,4\n",
        {"y": [1, 2], "y (Growth)": [3, 4]},
    ),
    r"'y \(2\)'": ("date,y\n2019,1\n2020,2\n\n2019,3\n2020,4\n", {"y": [1, 2], "y (2)": [3, 4]}),
    r"left out line 4 \('Total'\)": ("date,y\n2019,1\n2020,2\nTotal,3\n", {"y": [1, 2]}),
    r"column 4 \('Year'\)": (",2019,,,2020\n,Q3,Q4,Year,Q1\ny,1,2,3,4\n", {"y": [1, 2, 4]}),
    r"'y \(B\)'": (
        "A\ndate,y\n2019,1\n2020,2\nB\n2019,3\n2020,4\n",
        {"y": [1, 2], "y (B)": [3, 4]},
    ),
    "left out 'c'": ("date,y,c\n2019,1,3 kg\n2020,2,4 kg\n", {"y": [1, 2]}),
    "too few cells in line 3": ("date,y,c\n2019,1,2\n2020,3\n", {"y": [1, 3], "c": [2, None]}),
    "line 3 is empty": ("y,c\n1,2\n,\n3,4\n", {"y": [1, None, 3], "c": [2, None, 4]}),
    "'-999' is read as a number": ("date,y\n2019,1\n2020,-999\n", {"y": [1, -999]}),
}


@pytest.mark.parametrize("message", WARNED)
def test_what_deserves_a_look_is_warned_of(read, message):
    text, expected = WARNED[message]
    with pytest.warns(DsgeWarning, match=message):
        assert read(text)[1] == expected


REFUSED = [
    ("2019Q4 comes twice, in line 3 and line 4", "date,y\n2019Q3,1\n2019Q4,2\n2019Q4,3\n"),
    ("2019 comes twice", "date,y,kind\n2018,1,final\n2019,2,first\n2019,3,final\n2020,4,final\n"),
    ("2019 of 'A' comes twice", "geo,year,value\nA,2019,1\nB,2019,2\nA,2019,3\n"),
    ("2019Q3 comes twice, in column 2 and column 4", ",2019Q3,2019Q4,2019Q3\ny,1,2,3\n"),
    ("line 3, column 2: 'about 2' in 'y'", "date,y\n2019,1\n2020,about 2\n"),
    ("line 2, column 3: 'two' in 'y'", ",2019Q1,2019Q2,2019Q3\ny,1,two,3\n"),
    ("line 2, column 2: 'two' in 'c'", "y,c\n1,two\n3,4\n5,6\n"),
    ("line 4, column 1: 'x1' in 'y'", "y\n1\n2\nx1\n4\n"),
    ("line 3, column 1: '2019Q5' is not a period", "date,y\n2019Q3,1\n2019Q5,2\n2020Q1,3\n"),
    ("'219Q2' is not a period", "date,y\n219Q2,1\n2019Q3,2\n2019Q4,3\n"),
    ("'2020Q' is not a period", "date,y\n2019Q3,1\n2019Q4,2\n2020Q,3\n"),
    ("line 3, column 1: the period is missing", "date,y\n2019Q3,1\n,2\n2020Q1,3\n"),
    ("'2019 5' is not a period", "year,quarter,y\n2019,3,1\n2019,5,2\n2020,1,3\n"),
    ("'spring' is not a period", "when,y\nspring,1\nsummer,2\n"),
    ("'2019-W01' is not a period", "y,date\n1,2019-W01\n2,2019-W02\n"),
    ("'2019-S1'.* half", "date,y\n2019-S1,1\n2019-S2,2\n"),
    ("'Q1' has no clear year", "date,y\n2019 Q3,1\nQ4,2\nQ1,3\n"),
    ("'Q4' has no clear year", "date,y\nQ4,1\n2020 Q1,2\nQ2,3\n"),
    ("has no clear year", "date,y\n2020 Q1,1\nQ4,2\nQ3,3\nQ2,4\n2019 Q1,5\n"),
    ("Daily and weekly", "date,y\n2019-01-01,1\n2019-01-02,2\n2019-01-03,3\n"),
    ("line 3 has more cells than the header", "date,y\n2019,998.5\n2020,1,234.5\n"),
    ("line 3 has more cells than the header", ",2019Q1,2019Q2\ny,1,2\nc,1,234.5,3\n"),
    ("line 2: a quotation mark is never closed", 'date,y\n2019,"1\n2020,2\n'),
    ("the year starts with 'Q2'", "year,Q2,Q3,Q4,Q1\n2019,1,2,3,4\n"),
    ("is empty", "\n \n"),
    ("no rows of numbers", "date,y\n"),
    ("Column 'y' holds text", "date,y\n2019,high\n2020,low\n"),
    ("a web page", "<!DOCTYPE html>\n<p>Not found</p>"),
    ("JSON", '{"observations": []}'),
]


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
@pytest.mark.parametrize(("message", "text"), REFUSED, ids=[message for message, _ in REFUSED])
def test_faults_are_named(read, message, text):
    with pytest.raises(DataError, match=message):
        read(text)


def test_quarters_are_preferred_and_other_frequencies_can_be_chosen(read):
    text = "Title,Output\nCDID,AB\n2019,9\n2019 Q3,1\n2019 Q4,2\n2019 NOV,3\n2019 DEC,4\n"
    assert read(text) == ("2019Q3", {"AB": [1, 2]})
    assert read(text, frequency="monthly") == ("2019-11", {"AB": [3, 4]})
    assert read(text, frequency="annual") == ("2019", {"AB": [9]})

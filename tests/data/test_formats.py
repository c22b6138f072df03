"""The Japanese data saved in every way give the same numbers."""

import codecs
import datetime
import gzip
import io
import json
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from dsge import DataError, DsgeWarning, read_data
from dsge.data.origin import SHIPPED

pytestmark = pytest.mark.filterwarnings("error::dsge.DsgeWarning")

TEXT = (SHIPPED / "japan.csv").read_text()
HEADER, *ROWS = (line.split(",") for line in TEXT.splitlines())
JAPAN = pd.DataFrame(
    [list(map(float, row[1:])) for row in ROWS],
    pd.period_range("1995Q1", "2019Q4", freq="Q", name="period"),
    HEADER[1:],
)


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    return saved(book.save)


def archive(members):
    def save(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as file:
            for name, content in members.items():
                file.writestr(name, content)

    return saved(save)


def open_document(rows, after=""):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="One">{body}{after}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def labelled(label):
    return [HEADER, *([label(period), *map(float, row)] for period, row in JAPAN.iterrows())]


def matlab_73(stream):
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name in JAPAN:
            file[name] = JAPAN[name].to_numpy()[None, :]
        file["INIT__"] = np.array([[ord(letter)] for letter in "1995Q1"], np.uint16)
        file["INIT__"].attrs["MATLAB_class"] = np.bytes_("char")
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file")


DATED = JAPAN.to_timestamp().reset_index()
VECTORS = {name: JAPAN[name].to_numpy() for name in JAPAN}
LONG = JAPAN.reset_index().melt("period").sample(frac=1, random_state=0)
WAYS = {
    "bom.csv": lambda: codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode(),
    "mac.csv": lambda: TEXT.replace("\n", "\r"),
    "unicode.txt": lambda: TEXT.replace(",", "\t").encode("utf-16"),
    "unmarked.txt": lambda: TEXT.encode("utf-16-be"),
    "western.csv": lambda: f"Données\n{TEXT}© été".encode("cp1252"),
    "japanese.csv": lambda: f"国民経済計算\n{TEXT}".replace("22177", "２２１７７").encode("cp932"),
    "continental.csv": lambda: TEXT.replace(",", ";").replace(".", ","),
    "declared.csv": lambda: "sep=|\n" + TEXT.replace(",", "|"),
    "reversed.csv": lambda: "\n".join(",".join(row) for row in [HEADER, *ROWS[::-1]]),
    "across.csv": lambda: JAPAN.T.to_csv(),
    "long.csv": lambda: LONG.to_csv(),
    "packed.csv.gz": lambda: gzip.compress(TEXT.encode()),
    "download.zip": lambda: archive({"Metadata.csv": "a,b", "japan.csv": TEXT}),
    "dates.xlsx": lambda: workbook(Data=labelled(lambda period: period.end_time.date())),
    "fractions.xlsx": lambda: workbook(Data=labelled(lambda p: p.year + (p.quarter - 1) / 4)),
    "clock.xlsx": lambda: workbook(
        Data=labelled(lambda p: datetime.timedelta(hours=p.year, minutes=p.quarter))
    ),
    "misnamed.csv": lambda: workbook(Notes=[["Japan", 2024]], Data=[[], *labelled(str)]),
    "text.xls": lambda: TEXT,
    "calc.ods": lambda: open_document(labelled(str)),
    "quarters.dta": lambda: saved(
        lambda stream: DATED.to_stata(stream, convert_dates={"period": "tq"}, write_index=False)
    ),
    "periods.parquet": lambda: saved(JAPAN.to_parquet),
    "dynare.mat": lambda: saved(lambda s: savemat(s, {**VECTORS, "INIT__": "1995Q1", "FREQ__": 4})),
    "new.mat": lambda: saved(matlab_73),
}


@pytest.mark.parametrize("name", WAYS)
def test_every_way_of_saving(write, name):
    frame = read_data(write(WAYS[name](), name))
    pd.testing.assert_frame_equal(frame, JAPAN, check_like=True, check_exact=True)


@pytest.mark.parametrize(
    "given",
    [
        "japan",
        JAPAN,
        JAPAN[::-1],
        JAPAN.astype(str),
        DATED,
        LONG,
        LONG.set_index(["variable", "period"])["value"],
        JAPAN.to_timestamp(how="end").rename_axis(None),
        [JAPAN["Y_m"], JAPAN],
    ],
)
def test_pandas_objects_and_shipped_names(given):
    pd.testing.assert_frame_equal(read_data(given), JAPAN, check_like=True, check_exact=True)


def test_a_frame_without_dates_counts_its_rows_even_the_empty_ones():
    frame = read_data(pd.DataFrame({"y": [np.nan, 1.5, np.nan, 2.5]}).iloc[:3])
    assert list(frame.index) == [1, 2, 3]
    assert frame["y"].isna().tolist() == [True, False, True]
    assert str(read_data(pd.Series([1.5, 2.5], [2000, 2001])).index[0]) == "2000"


def test_matlab_without_dates(write):
    content = saved(lambda s: savemat(s, {"y": [1.5, 2, 3], "m": np.eye(3)[:, :2], "z": [1, 2]}))
    with pytest.warns(DsgeWarning, match="left out z"):
        frame = read_data(write(content, "a.mat"))
    assert list(frame) == ["y", "m_1", "m_2"]
    assert frame.loc[1, "y"] == 1.5


def test_stata_labels_name_series(write):
    panel = pd.DataFrame({"id": pd.Categorical(list("AABB")), "year": [2000, 2001] * 2})
    content = saved(lambda s: panel.assign(y=[1.5, 2, 3, 4]).to_stata(s, write_index=False))
    assert read_data(write(content, "a.dta")).to_dict("list") == {"A": [1.5, 2], "B": [3, 4]}


def test_sheets(write):
    rows = [["year", "y"], [2000, 1.5], [2001, 2]]
    path = write(workbook(Chad=rows, Peru=[*rows, [2002, "high"], [2003, 4]]), "a.xlsx")
    with pytest.warns(DsgeWarning, match="'Chad' was read.*'Peru'"):
        assert read_data(path)["y"].tolist() == [1.5, 2]
    for sheet in ("peru", "2"):
        with pytest.raises(DataError, match="sheet 'Peru', cell B4: 'high'"):
            read_data(path, sheet=sheet)
    with pytest.raises(DataError, match="Did you mean 'Chad'"):
        read_data(path, sheet="Tchad")
    with pytest.raises(DataError, match="not a workbook"):
        read_data("japan", sheet="Chad")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", lambda: WAYS["dates.xlsx"]()[:900], "damaged"),
        ("a.xls", lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("a.dta", lambda: WAYS["quarters.dta"]()[:300], "damaged"),
        ("a.mat", lambda: WAYS["dynare.mat"]()[:300], "damaged"),
        ("a.mat", lambda: "# Created by Octave 8\n", "save -v7"),
        ("a.mat", lambda: saved(lambda s: savemat(s, {"a": {"b": 1}})), "no vector"),
        ("a.parquet", lambda: "date,y", "damaged"),
        ("a.pkl", lambda: "x", "not a kind of data file"),
        ("a.zip", lambda: archive({"a.csv": "", "b.csv": ""}), "a.csv and b.csv"),
        ("a.csv", lambda: bytes(range(256)), "not a text file"),
    ],
)
def test_files_that_cannot_be_read(write, name, content, message):
    with pytest.raises(DataError, match=message):
        read_data(write(content(), name))


def test_a_small_workbook_that_claims_a_vast_sheet_is_refused(write):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    cell = '<table:table-cell table:number-columns-repeated="9999" office:value="1"/>'
    vast = f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>'
    for content in (saved(book.save), open_document([], after=vast)):
        with pytest.raises(DataError, match="limit of 10,000,000 cells"):
            read_data(write(content, "a.xlsx"))


@pytest.mark.filterwarnings("ignore::dsge.DsgeWarning")
def test_agency_files(reference, cli):
    folder = reference / "data/test-only/agency"
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        by_sheet, found = case["file"].endswith(".xls"), None
        for value in case["values"]:
            if by_sheet or not found:
                sheet = ["--sheet", value["series"]] * by_sheet
                found = cli("data", folder / case["file"], *sheet, "--format", "json").json
            assert found["frequency"] == case["frequency"]
            assert (found["index"][0], found["index"][-1]) == (case["first"], case["last"])
            place = found["index"].index(value["period"])
            assert found["columns"][value["series"]][place] == value["value"]

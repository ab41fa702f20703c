"""Sheets as engineers lay them out are read rightly or refused, and never misread."""

import io
import logging
import re
from collections import Counter

import pytest

import pfail
from benchmarks.dressed_sheets import sheet
from benchmarks.sheets import outcome
from pfail.errors import InputError
from pfail.parsing.source import Source
from pfail.variables.measurements.surveys import SurveyKeys, read_survey
from tests.parsing.tables.saving import workbook

SIX = [23.5, 27.1, 21.9, 30.2, 25.4, 26.8]
CORES = "core,fc/" + "/".join(f"{k},{x}" for k, x in enumerate(SIX, 1))
LIST = "fc/" + "/".join(map(str, SIX))
GRID = "23.5,27.1,22.2/21.9,30.2,24.4/25.4,26.8,28.1/24.0,25.0,23.3"
COLUMNS = {0: [23.5, 21.9, 25.4, 24], 10: [27.1, 30.2, 26.8, 25], 20: [22.2, 24.4, 28.1, 23.3]}
ROWS = {0: [23.5, 27.1, 22.2], 10: [21.9, 30.2, 24.4]}
TWO_ROWS = "0,23.5,27.1,22.2/10,21.9,30.2,24.4"
GROUPS = {0: SIX[:3], 10: SIX[3:]}
FC, BY = {"column": "fc"}, {"column": "fc", "by": "z"}
PER_ROW, PER_COLUMN = ({"by": "z", "layout": f"section_per_{way}"} for way in ("row", "column"))
BINS = (15, 20, 25, 30), (3, 9, 4)
TWO_BINS = {0: BINS, 10: ((15, 20, 25, 30), (2, 11, 5))}


def read(text, **keys):
    """A slash ends a row, unless it is written twice as |. One section stands without its label."""
    data = text if isinstance(text, bytes) else text.replace("/", "\n").replace("|", "/").encode()
    sections = read_survey(Source(None, {"t.csv": data}), "t.csv", SurveyKeys(**keys)).sections
    found = {
        label: (own.edges, own.counts) if hasattr(own, "edges") else own.tolist()
        for label, own in sections.items()
    }
    return found.get(None, found)


@pytest.mark.long
def test_dressed_sheets_are_never_misread_and_plain_ones_seldom_refused():
    dressed = Counter(outcome(sheet(seed)) for seed in range(400))
    plain = Counter(outcome(sheet(seed, dressed=False)) for seed in range(200))
    assert dressed["misread"] == plain["misread"] == 0
    assert dressed["right"] > 0.8 * 400 and plain["right"] > 0.98 * 200


@pytest.mark.parametrize(
    "footer",
    [
        "//fcm,25.8/s,2.9/fck,21.0",
        "//fck,21.0/fcm,25.8",
        "/Średnia,25.8",
        "/x̄,25.8/S.D.,2.9",
        "/平均值,25.8/标准差,2.9",
        "//μ,25.8/σ,2.9",
        "//,25.8/,2.9",
        "/Σ,154.9",
        "/Mean,24.0",
        "//Statistic,Value/Moy.,25.82/Écart-type,2.92",
        "/Mittel = 25.8",
    ],
)
def test_statistics_below_are_left_out_in_any_language_and_named(footer, caplog):
    assert read(CORES + footer, **FC) == SIX
    assert re.search(r"row \d+: .* its row is left out", caplog.text)


@pytest.mark.parametrize(
    ("text", "keys", "values"),
    [
        (LIST + "//25.8/2.9", {}, SIX),
        (LIST + "/25.82/2.92/21.9/30.2", {}, SIX),
        ("z,fc/0,23.5/0,27.1/0 Ø,25.3/10,30.2/10,25.4/10 Moyenne,27.8", FC, None),
        (
            "z,fc/0,23.5/0,27.1/0,21.9/0 Media,24.17/10,30.2/10,25.4/10,26.8/10 Media,27.47",
            BY,
            GROUPS,
        ),
        (
            "z,no,fc/0,1,23.5/0,2,27.1/0,3,21.9/0,m,24.17/0,s,2.66/10,1,30.2/10,2,25.4/10,3,26.8"
            "/10,m,27.47/10,s,2.47",
            BY,
            GROUPS,
        ),
        (f"0,10,20/{GRID}//23.7,27.275,24.5", PER_COLUMN, COLUMNS),
        (f"0,10,20,remark/{GRID}/23.7,27.275,24.5,Gem./1.44,2.16,2.56,Afw.", PER_COLUMN, COLUMNS),
        (f"Project,Stack 2,Job 1234/Design strength,30,MPa//0,10,20/{GRID}", PER_COLUMN, COLUMNS),
        (f"Section A,Section B,Section C/0,10,20/{GRID}", PER_COLUMN, COLUMNS),
        (f"Elevation (m),,/0,10,20/{GRID}", PER_COLUMN, COLUMNS),
        (f'z,"Strength, MPa",,/,1,2,3/{TWO_ROWS}', PER_ROW, ROWS),
        (f"z,Strength,,/,N,E,S/{TWO_ROWS}", PER_ROW, ROWS),
        (f"z,Azimuth,Azimuth,Azimuth/z,0,120,240/{TWO_ROWS}", PER_ROW, ROWS),
        (f"z,Strength,,/m,1,2,3/{TWO_ROWS}", PER_ROW, ROWS),
        (f"z,Strength,,/{TWO_ROWS}", PER_ROW, ROWS),
        ("z,a,b,c,,Mean,25.2/0,23.5,27.1,22.2,,Std,3.1/10,21.9,30.2,24.4", PER_ROW, ROWS),
        ("z,a,b,c,tested/0,23.5,27.1,22.2,2024-03-04/10,21.9,30.2,24.4,2024-03-05", PER_ROW, ROWS),
        (CORES.replace("1,23.5", "1,23.5,,Mean,25.8"), FC, SIX),
        (CORES.replace("core,fc", "Core,Strength/no,fc"), {"column": "Strength"}, SIX),
        (CORES.replace("core,fc", "Core,Strength/no,fc"), FC, SIX),
        (CORES.replace("core,fc", "core,fc/No.,kgf|cm2"), FC, SIX),
        (CORES.replace("core,fc", "core,fc/#,(psi)"), FC, SIX),
        (CORES.replace("core,fc", "core,fc/1,2"), FC, SIX),
        ("core,z,fc/1,2,3/" + "/".join(f"K{k},0,{x}" for k, x in enumerate(SIX)), FC, SIX),
        (CORES.replace("3,21.9", "2a,21.9"), FC, SIX),
        (CORES.replace("3,21.9", "/3,21.9"), FC, SIX),
        (CORES.replace("/", "//"), FC, SIX),
        (CORES.replace("5,", "/A1,").replace("6,26", "A2,26"), FC, SIX),
        (CORES.removeprefix("core,fc/"), {}, SIX),
        ("north,23.5/east,27.1/south,21.9", {}, SIX[:3]),
        ("0,23.5/0,27.1/0,21.9/10,30.2/10,25.4/10,26.8", {"by": "z"}, GROUPS),
        ("0,23.5/0,27.1/0,21.9", {"column": "B"}, SIX[:3]),
        (TWO_ROWS, PER_ROW, ROWS),
        ("fc/4/9/6/7/7/6/2/3/6/4/5", {}, [4, 9, 6, 7, 7, 6, 2, 3, 6, 4, 5]),
        (
            "z,fc/" + "/".join(f"{z},{x}" for z in range(8) for x in (25.82, 30.0, 34.86)),
            BY,
            {z: [25.82, 30, 34.86] for z in range(8)},
        ),
        (",fc/0,23.5/1,27.1/2,21.9", FC, SIX[:3]),
        ("z,fc/0,23.5/〃,27.1/〃,21.9/10,30.2/〃,25.4/〃,26.8", BY, GROUPS),
        (
            "z,a,b/0,250,262/10,248,255/20,251,247",
            PER_ROW,
            {0: [250, 262], 10: [248, 255], 20: [251, 247]},
        ),
        (
            "Lower,Mid,Upper/1.5,2.1,3.2/1.9,2.6,2.8",
            PER_COLUMN,
            {"Lower": [1.5, 1.9], "Mid": [2.1, 2.6], "Upper": [3.2, 2.8]},
        ),
        ("depth,fc/0-10,23.5/10-20,27.1/20-30,21.9", {}, SIX[:3]),
    ],
)
def test_a_dressed_sheet_gives_the_values_of_the_plain_one(text, keys, values):
    assert read(text, **keys) == (values or [23.5, 27.1, 30.2, 25.4])


@pytest.mark.parametrize(
    ("text", "keys", "cell", "values"),
    [
        (CORES + "//Specified,30", FC, "B9", SIX),
        (CORES + "//5% fractile,21.0", FC, "B9", SIX),
        (CORES + "/retest,18.2", FC, "B8", SIX),
        (CORES + "/7,25.817", FC, "B8", SIX),
        (CORES + "//5%,22.0/95%,29.6", FC, "B9", SIX),
        (CORES + "//Q1,24.0/Q3,27.0", FC, "B9", SIX),
        ("side,fc/N,23.5/E,27.1/S,21.9/W,30.2/Soll,30", FC, "B6", SIX[:4]),
        (LIST + "/25.8", {}, "A8", SIX),
        (LIST + "//30", {}, "A9", SIX),
        ("side,fc/N,23.5/E,27.1/S,21.9/W,30.2/Gemiddelde,25.7", FC, "B6", SIX[:4]),
        ("z,fc/0,23.5/0,27.1/0,21.9/0,24.17/10,30.2/10,25.4/10,26.8/10,27.47", BY, "B5", GROUPS),
        (
            "id,0,10,20/Design,30,30,30/"
            + "/".join(f"K{k},{r}" for k, r in enumerate(GRID.split("/"))),
            PER_COLUMN,
            "B2",
            COLUMNS,
        ),
    ],
)
def test_a_doubtful_row_is_refused_with_the_two_ranges_that_settle_it(text, keys, cell, values):
    with pytest.raises(InputError, match=f"cell {cell} ") as refusal:
        read(text, **keys)
    without, within = re.findall(r'range = "(.+?)"', str(refusal.value))
    assert read(text, range=without, **keys) == values != read(text, range=within, **keys)


def test_an_offered_range_keeps_every_part_of_a_long_table():
    rows = "".join(f"/K{k},{20 + k % 7}/# checked" for k in range(120))
    with pytest.raises(InputError) as refusal:
        read(text := f"id,fc/Design,30{rows}", column="fc")
    without = re.findall(r'range = "(.+?)"', str(refusal.value))[0]
    assert read(text, range=without, column="fc") == read(f"id,fc{rows}", column="fc")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("z,a,b,c,fcm,s/0,23.5,27.1,22.2,24.27,2.54/10,21.9,30.2,24.4,25.5,4.26", PER_ROW, "'fcm'"),
        ("z,Ø,a,b,c/0,24.27,23.5,27.1,22.2/10,25.5,21.9,30.2,24.4", PER_ROW, "'Ø'.*the mean"),
        ("z,K1,K2,K3,fck/0,23.5,27.1,22.2,19.1/10,21.9,30.2,24.4,18.3", PER_ROW, "'fck'"),
        ("z,a,b,Soll/0,23.5,27.1,30/10,21.9,30.2,30/20,24.4,22.2,30", PER_ROW, "'Soll'"),
        ("z,a,b,c/0,23.5,27.1,18.2*/10,21.9,30.2,17.4*", PER_ROW, r"row 2: '18.2\*'"),
        ("z,a,b,c/0,23.5,27.1,ca. 18.2/10,21.9,30.2,(17.4)", PER_ROW, "row 2: 'ca. 18.2'"),
        (CORES + "/7,18.2*", FC, r"row 8: '18.2\*'"),
        ("core,fc,unit/1,23.5,MPa/2,3.9,ksi", FC, "row 3: column 'unit' says ksi"),
        ("core,fc,remark/1,12,5/2,13,5/3,14,8/4,11,9", FC, "row 2: 12,5 may be one number"),
        ("core,fc,remark/1,12.5,ok/2,13,5/3,14.8,", FC, "row 3: 13,5 may be one number"),
        ("core,fc,note/1,3,450/2,4,120/3,3,980", FC, "row 2: 3,450 may be one number"),
        ("core;fc/1.1;1,450/1.2;1,120", FC, "row 2: '1,450'.*decimal ="),
        ("date;fc/4.3;31.450/5.3;34.120", FC, "row 2: '31.450'.*decimal ="),
        ("class,n/<15,1/15-20,3/20-25,9/25-30,4", {}, "row 2: '<15' .* no class with two edges"),
        ("z,<15,15-20,20-25/0,1,3,9/10,0,2,11", PER_ROW, "'<15' in the header is no class"),
        ("depth,x/0-10,23/10-20,27/20-30,22", {}, 'count = "x" .* or column = "x"'),
        ("Klasse;Summenhäufigkeit/15-20;3/20-25;12/25-30;16/30-35;17", {}, "running sum"),
        (CORES + "/core,strength/1,41/2,38", {"column": "strength"}, "data above the column names"),
        (CORES + "//core,density/1,2310/2,2290", FC, 'another table, from cell B9 .*"A1:B7"'),
        ("0,10/23.5,27.1/21.9,30.2//20,30/25.4,26.8", PER_COLUMN, "row 5: 20 seems to begin"),
        ("z,N,E,S,Temp/0,23.5,27.1,22.2,19.1/10,21.9,30.2,24.4,18.3", PER_ROW, "'Temp'"),
        ("z,fc,,cover,/,1,2,1,2/0,23.5,27.1,35,41/10,21.9,30.2,38,33", PER_ROW, "second group"),
        ("K1,23.5*/K2,27.1/K3,21.9/K4,30.2", {}, r"row 1: '23.5\*'"),
        ("z,fc/0,24.17/,23.5/,27.1/,21.9/10,27.47/,30.2/,25.4/,26.8", BY, "mean of the rows below"),
        ("z,aa,bb,T/0,23.5,27.1,9.5/10,21.9,30.2,8.1/20,24.4,22.2,9.9", PER_ROW, "'T'.*far from"),
        (CORES, {"range": "H1:K9"}, "empty in the range"),
    ],
)
def test_what_would_be_misread_is_refused_with_its_place(text, keys, message):
    with pytest.raises(InputError, match=rf"^t\.csv.*{message}"):
        read(text, **keys)


@pytest.mark.parametrize(
    ("text", "keys", "bins"),
    [
        ("class,count/15-20,3/20-25,9/25-30,4", {}, BINS),
        ("Klasse;Anzahl/15,0 – 20,0;3/20 bis 25;9/25…30;4/Σ;16", {}, BINS),
        ("Range (MPa),No. of cores/25-30 MPa,4/20-25 MPa,9/15-20 MPa,3", {}, BINS),
        (
            'class;middle;n/"[15; 20)";17,5;3/20≤x<25;22,5;9/25~30;27,5;4',
            {},
            BINS,
        ),
        ("15-20,3/20-25,9/25-30,4", {}, BINS),
        ("class,cores/15 to under 20,3/20以上25未満,9/25|30,4", {}, BINS),
        ("class,Cores/15-20,3/20-25,9/25-30,4", {"column": "class"}, BINS),
        ("class,share/-5--1,0.25/-1-3,0.75", {}, ((-5, -1, 3), (0.25, 0.75))),
        ("od;do;liczba/15;20;3/20;25;9/25;30;4", {}, BINS),
        (
            "z,class,n/0,15-20,3/0,20-25,9/0,25-30,4/10,15-20,2/10,20-25,11/10,25-30,5",
            {"by": "z"},
            TWO_BINS,
        ),
        ("z,15-20,20-25,25-30/0,3,9,4/10,2,11,5", PER_ROW, TWO_BINS),
        ("z,15-20,20-25,25-30,Razem/0,3,9,4,16/10,2,11,5,18/Razem,5,20,9,34", PER_ROW, TWO_BINS),
        ("class,0,10/15-20,3,2/20-25,9,11/25-30,4,5", PER_COLUMN, TWO_BINS),
        ("lower,upper,0,10/15,20,3,2/20,25,9,11/25,30,4,5", PER_COLUMN, TWO_BINS),
        ("z,Class (MPa),,Count/,from,to,/0,15,20,3/,20,25,9/,25,30,4", {"by": "z"}, {0: BINS}),
    ],
)
def test_classes_are_bins(text, keys, bins):
    assert read(text, **keys) == bins


@pytest.mark.parametrize("mark", ["NA", "NaN", "#N|A", "n|a", "-", "–"])
def test_a_mark_for_no_value_is_passed_over_and_counted(mark, caplog):
    assert read(f"core,fc/0,{mark}/{CORES[8:]}/7,{mark}", **FC) == SIX
    assert read(f"z,a,b,c/0,23.5,{mark},27.1/10,{mark},21.9,30.2", **PER_ROW)[0] == SIX[:2]
    assert caplog.text.count("has no measurement and is left out, and so are 1 more") == 2


@pytest.mark.parametrize(
    ("text", "keys", "told"),
    [
        (f"Shaft/{CORES}//Foundation/core,fc/1,41/2,38", FC, "another table, which is pooled"),
        ("core,fc/# 1,23.5/2,27.1/3,21.9", FC, "row 2: .* is taken for a comment"),
        (GRID, PER_COLUMN, "row 1: these numbers look like measurements"),
        (CORES + "/Mean,25.8", FC | {"range": "A1:B8"}, "row 8: 'Mean' .* but is used"),
    ],
)
def test_a_choice_that_may_surprise_is_told(text, keys, told, caplog):
    read(text, **keys)
    assert re.search(told, caplog.text)


@pytest.mark.parametrize("cells", ["A2:B8", "a3:b8", "$A$2:$B$8", "A2:B4, A5:B8", "2:8", "B2:B8"])
def test_a_range_may_be_written_as_in_a_spreadsheet(cells):
    assert read(f"Job,4711/{CORES}/7,30", range=cells, **FC) == SIX


@pytest.mark.parametrize("cells", ["C3:A1", "Cores!A1:B4", "A0:B3", "A1-B4", ""])
def test_a_bad_range_is_refused(cells):
    with pytest.raises(InputError, match=r'range: should name cells .*"A3:C40"'):
        pfail.fit("t.csv", range=cells)


def test_a_bound_in_an_oddly_labelled_last_row_is_censored_and_no_note():
    source = Source(None, {"t": (CORES + "/Core K7,<20").replace("/", "\n").encode()})
    (found,) = read_survey(source, "t", SurveyKeys(**FC)).data
    assert (found.size, found.upper[found.censored].tolist()) == (7, [20])


def as_xls(rows):
    import xlwt

    book, saved = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("cores")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            page.write(row, column, cell)
    book.save(saved)
    return saved.getvalue()


def as_ods(rows, repeated=1):
    from odf import opendocument, table, text

    book, page, saved = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a"), io.BytesIO()
    for cells in rows:
        page.addElement(row := table.TableRow(numberrowsrepeated=repeated))
        for cell in cells:
            kind = (
                {"valuetype": "string"}
                if isinstance(cell, str)
                else {"valuetype": "float", "value": cell}
            )
            row.addElement(element := table.TableCell(**kind, numbercolumnsrepeated=repeated))
            element.addElement(text.P(text=str(cell)))
    book.spreadsheet.addElement(page)
    book.write(saved)
    return saved.getvalue()


@pytest.mark.parametrize("saved", [as_xls, as_ods, lambda rows: workbook(cores=rows)])
def test_every_kind_of_workbook_is_read_with_its_addresses(saved):
    rows = [["Survey"], [""], ["core", "fc"], *enumerate(SIX, 1), ["Ø", sum(SIX) / 6]]
    assert read(saved(rows), **FC) == SIX
    assert read(saved(rows), range="B3:B6") == SIX[:3]


def test_a_small_file_that_repeats_a_cell_past_the_limit_is_refused():
    with pytest.raises(InputError, match="5,000,000 cells"):
        read(as_ods([[1.5]], repeated=9000))


def test_a_huge_file_is_refused_before_it_is_read(tmp_path, monkeypatch):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(5 * 2**30)
    monkeypatch.delattr("pathlib.Path.read_bytes")
    with pytest.raises(InputError, match="50,000,000 bytes"):
        pfail.fit(tmp_path / "t.csv")


def test_check_and_the_report_account_for_every_cell_with_a_digit(tmp_path, command, caplog):
    caplog.set_level(logging.ERROR, "pfail")
    (tmp_path / "t.csv").write_text(f"Job,4711/{CORES}//<b>,25.8".replace("/", "\n"))
    (study := tmp_path / "s.toml").write_text(
        '[variables.fc]\ndistribution = "histogram"\nfile = "t.csv"\ncolumn = "fc"\n'
        '[limit_states.g]\nmargin = "fc - 23"\n'
    )
    read = {"name": "fc", "cells": "B3:B8", "count": 6, "least": 21.9, "greatest": 30.2}
    assert command("check", study, "--json").json["tables"] == [
        {"file": "t.csv", "read": [read], "left_out": "B1, A3:A8, B10"}
    ]
    assert re.search(r"B3:B8 +6 +21.9 +30.2", command("check", study).out)
    command("run", study, "--samples", 200, "--no-checks", "--workers", 0, "--out", tmp_path / "r")
    assert "B1, A3:A8, B10" in (tmp_path / "r/report.html").read_text()


@pytest.mark.parametrize(
    ("label", "message"), [("Średnia", "are now read differently: variables.fc"), ("", "cell B8 ")]
)
def test_a_run_whose_table_is_now_read_otherwise_opens_whole(label, message, tmp_path):
    """As an earlier version left it, which took the mean for a seventh core."""
    (tmp_path / "t.csv").write_text(f"{CORES}/7,25.8".replace("/", "\n"))
    (path := tmp_path / "s.toml").write_text(
        '[study]\nkeep = "worst"\n[variables.fc]\ndistribution = "histogram"\nfile = "t.csv"\n'
        'column = "fc"\n[limit_states.g]\nmargin = "fc - 23"\n[checks]\nbudget = 0\n'
    )
    run = pfail.run(pfail.load_study(path), tmp_path / "r", samples=500, workers=0)
    before = run["g"].pf, run.replay(77).inputs
    for table in tmp_path.rglob("t.csv"):
        table.write_text(f"{CORES}/{label},25.8".replace("/", "\n"), encoding="utf-8")
    run = pfail.open_run(tmp_path / "r")
    assert (run["g"].pf, run.replay(77).inputs) == before
    with pytest.raises(InputError, match=message):
        pfail.run(pfail.load_study(path), tmp_path / "r", samples=900, workers=0)

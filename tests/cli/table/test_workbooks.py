"""Tables in .xlsx workbooks."""

import io
import zipfile
from datetime import time, timedelta

import openpyxl
import pytest

from fewruns.cli.table import source

ROWS = [["layout", "cost"], ["hall", 1.234], ["hall", 3], ["wing", 4.5], ["wing", None]]
RUNS = {"hall": (2, 2.117), "wing": (1, 4.5)}


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(result := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return result.getvalue()


def test_the_sheet_with_the_columns_is_found(advise, figures):
    data = workbook(Notes=[["March"]], Runs=[["Cost, by layout"], [], *([None, *r] for r in ROWS)])
    ended = advise(data, "--json")
    assert figures(ended) == RUNS and ended.err == "" and ended.json["failed"] == 1
    assert figures(advise(data, "--json", "--decimal", "comma")) == RUNS


def test_among_several_sheets_one_must_be_named(advise, figures):
    data = workbook(March=ROWS[:2], April=ROWS)
    assert "--sheet" in advise(data).refusal()
    for sheet in ("april", 2):
        assert figures(advise(data, "--json", "--sheet", sheet)) == RUNS
    assert "found 'March', 'April'" in advise(data, "--sheet", "May").refusal()


def test_merged_cells_and_times(advise, figures):
    rows = [["a", time(1, 10, 5)], ["a", timedelta(hours=26)], ["b", timedelta(seconds=1.5)]]
    data = workbook("A2:A3", Runs=[ROWS[0], *rows])
    assert figures(advise(data, "--json")) == {"a": (2, (4205 + 93600) / 2), "b": (1, 1.5)}


def test_a_formula_counts_by_its_saved_result(advise, figures):
    data = workbook(Runs=[*ROWS, ["loft", "=B3*2"]])
    assert "sheet 'Runs': line 6: '=B3*2' is not a number; to get" in advise(data).refusal()
    saved = edited(data, b"<f>B3*2</f><v />", b"<f>B3*2</f><v>6</v>")
    assert figures(advise(saved, "--json")) == RUNS | {"loft": (1, 6)}
    assert figures(advise(workbook(Runs=[*ROWS, ["Total", "=SUM(B2:B5)"]]), "--json")) == RUNS


def test_a_wrong_size_in_the_file_cuts_no_row_off(advise, figures):
    assert figures(advise(edited(workbook(Runs=ROWS), b"A1:B5", b"A1:B2"), "--json")) == RUNS


def test_a_wide_sheet_with_columns_of_unequal_length(read, figures):
    ended = read(workbook(Runs=[["hall", "wing"], [1.234, 4.5], [3]]), "--wide", "--json")
    assert figures(ended) == RUNS and ended.err == ""


@pytest.mark.parametrize("damage", [b"</sheetData>", b"</sheets>"])
def test_a_damaged_workbook_is_refused(advise, damage):
    assert "cannot be read" in advise(edited(workbook(Runs=ROWS), damage, b"<")).refusal()


def test_the_limit_holds_for_the_unpacked_size(advise, monkeypatch):
    monkeypatch.setattr(source, "MOST_MEGABYTES", 1)
    data = edited(workbook(Runs=ROWS), b"</sheetData>", b" " * 10**6 + b"</sheetData>")
    assert "unpacks to more than the limit" in advise(data).refusal()

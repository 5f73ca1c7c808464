"""Workbooks and Markdown pages give the result of the same table as text."""

import csv
import io
import zipfile
from contextlib import suppress
from datetime import datetime

import openpyxl
import pytest

from sim.readers import files, limits, read_topology, read_trace
from sim.readers.options import Options
from sim.scenario import load
from tests.readers.specimens import LINKS, TABLES, delays, ms, plain


def typed(cell):
    for kind in (float, datetime.fromisoformat):
        with suppress(ValueError):
            return cell if cell == "010" else kind(cell)
    return cell or None


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.splitlines()):
            sheet.append(list(map(typed, row)))
    if change:
        change(sheet)
    book.save(out := io.BytesIO())
    return out.getvalue()


def markdown(text):
    header, *body = ("| " + " | ".join(row) + " |" for row in csv.reader(text.splitlines()))
    return "\n".join(
        ["Some words, and more.", "", header, "|:--" * (header.count("|") - 1) + "|", *body, "", "End."]
    )


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("form", [lambda text: workbook(data=text), markdown], ids=["workbook", "markdown"])
def test_the_same_as_text(save, name, form):
    found, expected = (files.read(save(x), Options(unit="ms"))[1] for x in (form(TABLES[name]), TABLES[name]))
    assert plain(found) == plain(expected)


def test_sheet_settles_which(save, refusal):
    other = "from,to,delay_ms\nx1,x2,1\n"
    assert len(read_topology(save(workbook(notes="Kept by the NOC", links=LINKS))).edges) == 4
    assert "'old' or 'new'" in refusal(read_topology, workbook(old=LINKS, new=other)).cure
    assert "no sheet 'newer'" in refusal(read_topology, workbook(new=other), sheet="newer").cause
    assert "no sheets" in refusal(read_topology, other, sheet="new").cause
    page = save(f"# Old\n{markdown(LINKS)}\n# New\n{markdown(other)}", "net.md")
    for path, sheet in [
        (save(workbook(old=LINKS, new=other), "net.xlsx"), "NEW"),
        (page, "new"),
        (page, "2"),
    ]:
        plan = load(path, overrides={"topology.sheet": sheet, "from": "x1", "to": "x2"}).plan()
        assert plan.links[0].delay == 0.001


def test_a_cell_keeps_the_unit_that_its_format_shows(save):
    def formats(sheet):
        sheet["C2"].number_format, sheet["D2"].number_format = '0.0" ms"', "0.0%"

    (edge,) = read_topology(save(workbook(formats, links="from,to,delay,loss_pct\na,b,1.234,0.015"))).edges
    assert (edge.delay, edge.loss) == pytest.approx((0.001234, 0.015))


def test_a_mistake_names_its_row(refusal):
    assert refusal(read_topology, workbook(links="Title\n\n" + LINKS + "a,b,soon,1,0")).line == 8
    assert "cell B2" in refusal(read_trace, workbook(log="time_s,rtt_ms\n0,=1+2\n1,5")).cause


def test_markup_is_no_part_of_a_name(save):
    text = "From | To | Delay\n--- | --- | ---\n`a` | [b\\|c](http://x) | **5 ms**\n"
    assert delays(read_topology(save(text))) == [("a", "b|c", 5)]


def with_member(name, content):
    out = io.BytesIO(workbook(log="time_s,rtt_ms\n0,5\n1,7"))
    with zipfile.ZipFile(out, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return out.getvalue()


def test_the_limits_hold_inside_a_workbook(save, refusal, monkeypatch):
    assert ms(read_trace(save(with_member("more.xml", "<a/>"))).delays) == [5, 7]
    assert "nesting" in refusal(read_trace, with_member("more.xml", "<a>" * 10**5)).cause
    assert (
        "entities" in refusal(read_trace, with_member("more.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>')).cause
    )
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    assert "1 MiB" in refusal(read_trace, with_member("more.xml", " " * 2**21)).cause
    monkeypatch.setattr(limits, "CELLS", 1000)
    assert (
        "cells"
        in refusal(read_trace, workbook(lambda sheet: sheet.cell(9, 16_000, 1), log="rtt_ms\n5")).cause
    )

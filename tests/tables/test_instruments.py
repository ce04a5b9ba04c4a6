"""Tables as plate readers and cytometers export them."""

import io
from datetime import datetime

import pytest
from odfdo import Cell, Document, Row
from odfdo import Table as OdsTable
from openpyxl import Workbook

from emtpop import InputError

DOWN = "\n0,15,16,13\n24,30,31,28\n48,60,62,57\n"
NAMED = {"columns": {"time": "A", "mesenchymal": "B"}}


def pairs(found):
    return sorted(zip(found["time_h"].round(6), found["observed"].round(6), strict=True))


def times(read, cells, header="Time", **keys):
    rows = "".join(f'"{cell}",{100 + i}\n' for i, cell in enumerate(cells))
    return read(f"{header},cells\n{rows}", **keys)[0]["time_h"].tolist()


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("time_h,D2,D3,D4", {"quantity": "cells"}),
        ("time_h,D2,D3,D4", {"quantity": "cells", "ignore": "A"}),
        ("hours,H01,H02,G02", {"quantity": "cells"}),
        ("time,B2,D3,H4", {"quantity": "cells", "time_unit": "hours"}),
        ("hours,H1,H2,H3", {"columns": {"time": "A", "cells": ["B", "C", "D"]}}),
        ("hours,H1,H2,H3", {"columns": {"time": "hours", "cells": ["H1", "H2", "H3"]}}),
    ],
)
def test_wells_are_no_times(read, header, keys):
    found, warnings = read(header + DOWN, **keys)
    sums = found.groupby("time_h")["observed"].sum().to_dict()
    assert sums == {0: 44, 24: 89, 48: 179}
    assert ["are taken as replicates" in each for each in warnings] == [True] * ("quantity" in keys)


@pytest.mark.parametrize(
    "header", ["day,D2,D3,D4", "Elapsed,D2,D3,D4", ",H1,H2,H3", "time_h,1,2,3", "day,0,5,10"]
)
def test_times_that_may_run_either_way_are_refused_whatever_is_ignored(read, header):
    with pytest.raises(InputError, match=r"down column A.*or along row 1.*time_row: 1"):
        read(header + DOWN, quantity="cells", ignore="A")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("day,D2,D4\ncontrol,5,9\ncontrol,6,8\n", {}),
        ("day,D2,D4\n1 ng,5,9\n5 ng,6,8\n", {"ignore": "A"}),
        ("dish,D2,D4\n1,5,9\n2,6,8\n", {}),
        ("day,D2,D4\n1,5,9\n2,6,8\n", {"time_row": 1, "ignore": "A"}),
        ("Time,48:00:00,96:00:00\nrep 1,5,9\nrep 2,6,8\n", {}),
    ],
)
def test_times_along_a_row_are_still_times(read, text, keys):
    assert pairs(read(text, quantity="cells", **keys)[0]) == [(48, 5), (48, 6), (96, 8), (96, 9)]


def test_a_plate_of_384_wells(read):
    wells = [f"{row}{column}" for row in "ABCDEFGHIJKLMNOP" for column in range(1, 25)]
    rows = [[f"{t}:00:00", *(str(t * t + 1 + i) for i in range(384))] for t in (0, 20, 40)]
    text = "\n".join(map(",".join, [["Time", *wells], *rows]))
    assert len(read(text, quantity="cells")[0]) == 3 * 384
    found, warnings = read(text, quantity="cells", range=["A:A", "NT:NU"])
    assert (set(found["label"]), warnings) == ({"P23", "P24"}, [])
    found, warnings = read(text, columns={"time": "Time", "cells": ["P24"]})
    assert (pairs(found), warnings) == ([(0, 384), (20, 784), (40, 1984)], [])


@pytest.mark.parametrize(
    "text",
    [
        "26:15:00",
        "1.02:15:00",
        "1 day, 2:15:00",
        "1d 2h 15min",
        "01d02h15m",
        "1575 min",
    ],
)
def test_durations(read, text):
    assert times(read, ["0:00:00", text], "Time (hh:mm:ss)") == [0, 26.25]


def test_a_clock_of_days_is_not_read_as_hours(read):
    with pytest.raises(InputError, match="must begin with its hours"):
        times(read, ["00:00:00", "01:02:15"], "dd:hh:mm", columns={"time": 1, "cells": 2})


def test_wells_beside_times_that_have_their_unit(read):
    found, _ = read("time,D2,D3\nday 0,5,6\nday 1,8,9\n", quantity="cells", ignore="A")
    assert pairs(found) == [(0, 5), (0, 6), (24, 8), (24, 9)]


@pytest.mark.parametrize(
    ("cells", "doubt", "hours"),
    [
        (["0:00", "26:15"], "hours and minutes", [0, 26.25]),
        (["9:00:00", "17:30:00"], "time of day", [9, 17.5]),
        (["0:00:00", "12:30:00", "2:15:00"], "lost its days", [0, 12.5, 2.25]),
    ],
)
def test_a_clock_that_may_be_no_duration_needs_its_unit(read, cells, doubt, hours):
    with pytest.raises(InputError, match=doubt):
        times(read, cells)
    assert times(read, cells, time_unit="hours") == hours


@pytest.mark.parametrize("code", ["[h]:mm:ss", "h:mm:ss", "[h]:mm"])
def test_a_workbooks_duration_keeps_the_days_that_its_format_hides(read, code):
    book, hours = Workbook(), [0, 12.5, 26.25, 1500]
    book.active.append(["Time", "cells"])
    for row, each in enumerate(hours, 2):
        book.active.append([each / 24, 100])
        book.active.cell(row, 1).number_format = code
    assert read(book)[0]["time_h"].tolist() == hours
    book.active["A5"] = datetime(2024, 3, 1, 9)
    book.active["A5"].number_format = "h:mm:ss"
    with pytest.raises(InputError, match="2024-03-01 09:00:00' is not a number"):
        read(book)


def test_a_duration_in_an_open_document(read):
    document, table, time = Document("spreadsheet"), OdsTable("a"), Cell()
    time.set_attribute("office:value-type", "time")
    time.set_attribute("office:time-value", "PT26H15M00S")
    for cells in ([Cell("Time"), Cell("cells")], [time, Cell(240)]):
        row = Row()
        row.extend_cells(cells)
        table.append_row(row)
    document.body.clear()
    document.body.append(table)
    document.save(data := io.BytesIO())
    assert pairs(read(data.getvalue())[0]) == [(26.25, 240)]


def test_flowjos_table(read):
    text = ",Live/low | Freq. of Parent (%)\n48 hour_A1.fcs,2.1\n48 hour_D2.fcs,2.6\n"
    found, warnings = read(text + "96 hour_A1.fcs,9.4\nMean,4.7\nSD,4.1\n", **NAMED)
    assert pairs(found) == [(48, 0.021), (48, 0.026), (96, 0.094)]
    assert warnings == ["t.dat: the summaries in rows 5 to 6 are not used"]


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("Specimen_001_Day3_D4_002.fcs", 72),
        ("HCC38 T48h rep 2", 48),
        ("ctrl-1.5d_H12", 36),
        ("3D week 2.fcs", 336),
        ("a_1h30min", 1.5),
        ("D3_A1.fcs", None),
        ("24h TGFb_48h", None),
        ("ctrl 24-48h", None),
        ("ctrl_-24h", None),
        ("rep 2 day 3", None),
        ("TGFb148h", None),
    ],
)
def test_a_name_must_hold_exactly_one_time(read, name, hours):
    keys = {"columns": {"time": "sample", "cells": "cells"}}
    if hours:
        assert times(read, [name], "sample", **keys) == [hours]
    else:
        with pytest.raises(InputError, match="exactly one time"):
            times(read, [name], "sample", **keys)


@pytest.mark.parametrize("unit", [{}, {"time_unit": "hours"}])
def test_names_keep_their_times_beside_a_column_of_states(read, unit):
    text = "sample,gate,share (%)\n24h_A1.fcs,hybrid,15\n48h_A1.fcs,hybrid,30\n"
    found, _ = read(text, columns={"time": "sample", "value": "C"}, **unit)
    assert pairs(found) == [(24, 0.15), (48, 0.3)]


def test_the_rest_of_a_name_tells_conditions_apart(read):
    text = "sample,low (%)\n48h_ctrl_A1.fcs,2\n48h_TGFb_A2.fcs,20\n48h_TGFb_A3.fcs,22\n"
    with pytest.raises(InputError, match="tells the rows apart, by 'ctrl', 'tgfb'"):
        read(text, **NAMED)
    assert pairs(read(text, rows={"sample": "TGFb"}, **NAMED)[0]) == [(48, 0.2), (48, 0.22)]


@pytest.mark.parametrize(
    "header", ["ReplicateId,WellId", "BioRepNo,Well Position", "rep_nr,wellID"]
)
def test_ids_number_replicates(read, header):
    found, warnings = read(f"{header},time_h,cells\n0,B2,24,190\n1,D3,24,201\n")
    assert (pairs(found), warnings) == ([(24, 190), (24, 201)], [])


def test_an_unlabelled_mean_and_sd_are_no_replicates(read):
    rows = ["1,10,14,12,2.83", "2,20,26,23,4.24", "3,40,50,45,7.07", "4,80,,80,"]
    text = "\n".join(["day,a,b,c,d", *rows])
    found, warnings = read(text, columns={"time": "day", "cells": [2, 3, 4, 5]})
    assert sorted(found["observed"]) == [10, 14, 20, 26, 40, 50, 80]
    assert len(warnings) == 2
    wells = "time_h,B2,B3,B4\n0,14,16,15\n24,29,31,30\n48,58,62,60"
    assert len(read(wells, quantity="cells")[0]) == 9


@pytest.mark.parametrize("first", ["0:00:00", "0 hour_A1.fcs"])
def test_a_first_sample_without_a_number_is_no_header(read, first):
    text = ",low (%)\n{},{}\n48 h,2.5\n"
    assert pairs(read(text.format(first, "NA"), **NAMED)[0]) == [(48, 0.025)]
    with pytest.raises(InputError, match="'about 2' is not a number"):
        read(text.format(first, "about 2"), **NAMED)

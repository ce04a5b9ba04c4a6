"""Tables as laboratories keep them: each gives the clean result, or one line with the cause."""

import datetime
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook

from emtpop import InputError

PLAIN = "time_h,mesenchymal,mesenchymal_sd\n168,0.805,0.025\n336,0.5,0.04\n"
CLEAN = [[168, 0.805, 0.025], [336, 0.5, 0.04]]
BY_PLACE = {"columns": {"time": "A", "mesenchymal": 2, "mesenchymal_sd": "c"}}
UNITS = {"time_unit": "Weeks", "share_unit": "%"}


def numbers(found):
    return found[0][["time_h", "observed", "sd"]].to_numpy(float)


def workbook(*rows, title="data"):
    book = Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("content", "declared"),
    [
        (PLAIN, {}),
        (PLAIN.upper().replace(",", "\t").replace("\n", "\r\n"), {}),
        (PLAIN.replace("\n", "\r"), {}),
        (PLAIN.replace(",", ";").replace(".", ","), {}),
        ("sep=;\n" + PLAIN.replace(",", ";"), {}),
        (PLAIN.encode("utf-8-sig"), {}),
        (PLAIN.encode("utf-16"), {}),
        (PLAIN.encode("utf-16-be"), {}),
        (("Größe, März 2024\n\n" + PLAIN).encode("cp1252"), {}),
        (PLAIN.replace("\n3", "\n,,\n\n3") + "504,,\n672,n/a,NA\nCounted on day 3.\n", {}),
        (PLAIN.replace("\n3", "\nReplicate 2\ntime_h,mesenchymal,mesenchymal_sd\n3"), {}),
        ("Day,Mesenchymal (%),mesenchymal SD\n7,80.5,2.5\n14,50,4\n", {}),
        ('time,mesenchymal,mesenchymal_sd\n1 week,"80,5 %","2,5%"\nDay 14,50%,4%\n', {}),
        ("time,mesenchymal,mesenchymal_sd\n(weeks),%,%\n1,80.5,2.5\n2,5e1,4\n", {}),
        ("1,80.5,2.5\n2,50,4\n", BY_PLACE | UNITS),
        ("Sorted on 3 May\n1;80,5;2,5\n2;50;4\n", BY_PLACE | UNITS),
        ("1,80.5,2.5,A\n2,50,4,C\n", BY_PLACE | UNITS),
        ("Week,Low %,err\n1,80.5,2.5\n2,50,4\n", BY_PLACE),
        (
            "t,E,M,S\n1,19.5,80.5,2.5\n2,50,50,4\n",
            {"columns": {"time": "t", "mesenchymal": "m", "mesenchymal_sd": "S"}} | UNITS,
        ),
        (workbook([1, 80.5, 2.5], [], ["2", " 50 ", 4]), BY_PLACE | UNITS),
        (
            workbook(
                ["Title"],
                [None, "Week", "M_percentage", "sd"],
                [None, 1, 80.5, 2.5],
                [None, 2, 50, 4],
            ),
            {"columns": {"time": "week", "mesenchymal": "M percentage", "mesenchymal_sd": "D"}},
        ),
    ],
)
def test_every_spelling_gives_the_clean_table(read, content, declared):
    assert numbers(read(content, **declared)) == pytest.approx(np.array(CLEAN))


def test_a_workbooks_percent_format_merged_times_and_sheet_of_notes(read):
    book = workbook(["days", "mesenchymal (%)"], [7, 0.008], [None, 0.009])
    book.active.merge_cells("A2:A3")
    for cell in ("B2", "B3"):
        book.active[cell].number_format = "0.0%"
    book.create_sheet("Read me", 0).append(["Sorted in 2024"])
    assert numbers(read(book))[:, :2] == pytest.approx(np.array([[168, 0.008], [168, 0.009]]))


def test_sums_counts_and_replicates_side_by_side(read):
    text = "h\tr1\tr2\tn\n24\t0,5\t0,6\t1.200.000\n"
    columns = {"time": "h", "Mesenchymal + hybrid": ["r1", "r2"], "cells": "n"}
    found, _ = read(text, columns=columns, share_unit="fraction")
    assert found["observed"].tolist() == [1.2e6, 0.5, 0.6]
    assert found["quantity"].tolist() == ["cells", *["hybrid+mesenchymal"] * 2]
    assert found["label"].tolist() == ["n", "r1", "r2"]


def test_a_column_of_numbers_that_is_not_used_is_named(read):
    assert read("time_h,cells,EpCAM,note\n24,500,0.3,ok\n")[1] == [
        "t.dat: column C ('EpCAM') is not used"
    ]


def several_sheets():
    book = workbook(["time_h", "cells"], [1, 2])
    book.copy_worksheet(book.active)
    return book


@pytest.mark.parametrize(
    ("content", "declared", "words"),
    [
        ("time,mesenchymal\n2,0.8\n", {}, "row 2, column A .* hours, days or weeks"),
        ("time_h,mesenchymal\n2,0.8\n", {"time_unit": "days"}, "says hours, but time_unit is days"),
        ("time_min,mesenchymal\n2,0.8\n", {}, "no row names both a time"),
        (
            "1,0.8,0.1\n",
            BY_PLACE | {"time_unit": "h"},
            "row 1, column B: '0.8': is this a fraction",
        ),
        ("day,mesenchymal (%)\n1,0.8\n", {}, "row 2, column B .* is this a fraction"),
        ("day,mesenchymal\n1,80\n", {}, "row 2, column B .* set `share_unit` to percent"),
        ("day,mesenchymal,mesenchymal_sd\n1,80%,0.5\n", {}, "column C .* is this a fraction"),
        ("day,mesenchymal,mesenchymal_sd\n1,0.8,5\n", {}, "column C .* no sd of a share"),
        ("day,mesenchymal,mesenchymal_sd\n1,0.8,0\n", {}, "column C .* above 0"),
        ("day,cells,cells_sd (%)\n1,800,5\n", {}, "must be a number of cells"),
        ('day,cells\n1,"1,200"\n', {}, "row 2, column B .* decimal or a number of thousands"),
        (workbook(["day", "cells"], [1, "1.200"]), {}, "decimal or a number of thousands"),
        ("day;cells\n1;1.200\n", {}, "decimal or a number of thousands"),
        ("day\thybrid\n1\t0,5\n2\t0.5\n", {}, "row 2.* but row 3.* one decimal mark"),
        ("day,hybrid\n1,0,5\n", {}, "row 2: has more numbers"),
        ("day,cells\n1,10\u2075\n", {}, "row 2, column B .* not a number"),
        ("day,cells (%)\n1,20\n", {}, "column B .* is a share, and no count"),
        ("<html><table><tr><td>1</td></tr></table>", {}, "is a web page"),
        ("day,cells\n1,0\n", {}, "a count must be above 0"),
        ("day,hybrid\n1,<0.1\n", {}, "row 2, column B .*'<0.1' is not a number"),
        ("day,hybrid\n1,0.1\n,0.2\n", {}, "row 3, column A .* the time is missing"),
        ("day,hybrid\n1,0.1\nmean,0.1\n", {}, "row 3, column A .*'mean' is not a number"),
        ("day,hybrid\n1,0.1\n2;0.2;late\n", {}, "row 3, column A .* not a number"),
        ("min on day 2,n\n30,5\n", {"columns": {"time": 1, "cells": 2}}, "hours, days or weeks"),
        ("day,hybrid\n-1,0.1\n", {}, "must not be negative"),
        ("day,hybrid\n0,0.1\n", {}, "no measurement after time zero"),
        ('day,hybrid,note\n1,0.1,"a\n2,0.2,b\n', {}, "row 2: a quotation mark is not closed"),
        ("day,hybrid,hybrid\n1,0.1,0.2\n", {}, "column B and column C are both hybrid"),
        ("day,hybrid,mesenchymel\n1,0.1,0.2\n", {}, "did you mean 'mesenchymal'"),
        ("day,hybrid,hybrid_ds\n1,0.1,0.2\n", {}, "did you mean 'hybrid_sd'"),
        ("day,cells,hybrid_sd\n1,10,0.2\n", {}, "hybrid_sd needs as many of hybrid"),
        ("day,low\n1,0.1\n", {"columns": {"time": "day", "hybrid": "high"}}, "no column 'high'"),
        ("1,2\n", {"columns": {"time": 1, "cells": "A"}}, "column A is given twice"),
        (PLAIN, {"sheet": "a"}, "only a workbook has sheets"),
        ("", {}, "is empty"),
        ("1,2\n" * 20_001, {}, "limit of 20,000 rows"),
        (b"PK\x03\x04 cut short", {}, "is damaged"),
        (b"\xd0\xcf\x11\xe0", {}, "save it as plain xlsx"),
        (several_sheets(), {}, "has the sheets 'data', 'data Copy'"),
        (several_sheets(), {"sheet": "date"}, "did you mean 'data'"),
        (workbook(["day", "cells"], [1, "=2*3"]), {}, "row 2, column B .* no saved value"),
        (workbook(["day", "cells"], [datetime.date(2024, 5, 1), 5]), {}, "row 2, column A"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_ambiguous_or_wrong_names_the_file_the_place_and_the_cause(
    read, content, declared, words
):
    with pytest.raises(InputError, match=f"^t.dat: .*{words}") as error:
        read(content, **declared)
    assert "\n" not in str(error.value)


def test_a_workbook_that_unpacks_to_a_vast_size_is_refused(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "z", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read((tmp_path / "z").read_bytes())

"""A column of a drug's level gives each row its dose."""

import re

import openpyxl
import pytest

from emtpop import InputError

DRUG = ("Olaparib",)
BOTH = "Olaparib", "cis_pt"


def table(header="olaparib", levels=("0", "0.5", "10"), delimiter=","):
    """The count is 10 times the day, plus the place of the level."""
    rows = [(day, each, 10 * day + i) for day in (1, 2) for i, each in enumerate(levels)]
    return "".join(delimiter.join(map(str, r)) + "\n" for r in [("day", header, "cells"), *rows])


def by_dose(found):
    groups = found.groupby("dose")["observed"]
    return {tuple(each.level for each in dose): own.tolist() for dose, own in groups}


CLEAN = {(0,): [10, 20], (0.5,): [11, 21], (10,): [12, 22]}


@pytest.mark.parametrize(
    ("content", "keys", "unit"),
    [
        (table(), {}, ""),
        (table("[OLAPARIB]"), {}, ""),
        (table("Olaparib (uM)", ("0", "0.5 µM", "10")), {}, "uM"),
        (table("olaparib_conc_ng_ml"), {}, "ng_ml"),
        (table(levels=("control", "0.5uM", "10 uM olaparib")), {}, "uM"),
        (table(levels=("0.1% DMSO", "5e-1 ng/mL", "1E1 ng/ml")), {}, "ng/mL"),
        (table(levels=("none", ".5", "10.0")), {}, ""),
        (table(levels=("0 nM", "0,5 M", "10 M"), delimiter=";"), {}, "M"),
        (table("c"), {"columns": {"olaparib": "c"}}, ""),
        (table("dose [nM]"), {"columns": {"time": 1, "cells": 3, "olaparib": "B"}}, "nM"),
        ("time,olaparib,cells\ndays,uM,\n" + table().partition("\n")[2], {}, "uM"),
        ("olaparib,day 1,day 2\nvehicle,10,20\n0.5,11,21\n10,12,22", {"quantity": "cells"}, ""),
        (
            "day,1,2\n0,10,20\n0.5,11,21\n10,12,22",
            {"quantity": "cells", "time_row": 1, "columns": {"olaparib": "A"}},
            "",
        ),
    ],
)
def test_each_row_has_its_dose(read, content, keys, unit):
    found, warnings = read(content, DRUG, **keys)
    assert (by_dose(found), warnings) == (CLEAN, [])
    assert {(each.drug, each.unit) for (each,) in found["dose"]} == {("Olaparib", unit)}


def test_a_merged_level_holds_for_its_rows_and_keeps_its_digits(read):
    book = openpyxl.Workbook()
    for row in [("day", "olaparib", "cells"), (1, 0, 5), (2, None, 6), (1, 3.125, 7), (2, None, 8)]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active.merge_cells("B4:B5")
    assert by_dose(read(book, DRUG, decimal="comma")[0]) == {(0,): [5, 6], (3.125,): [7, 8]}


def test_each_combination_of_drugs_is_a_dose(read):
    found, _ = read("cis pt,day,olaparib,cells\n2,1,5,1\n0,1,5,2\n2,1,0,3\n2,1,5,4", BOTH)
    assert by_dose(found) == {(0, 2): [3], (5, 0): [2], (5, 2): [1, 4]}


def test_states_are_paired_within_their_dose(read):
    rows = "1,0,a,1\n1,5,a,3\n1,5,b,1\n1,DMSO,b,9"
    states = {"mesenchymal": "a", "epithelial+hybrid": "b"}
    found, _ = read(f"day,olaparib,gate,count\n{rows}", DRUG, states=states)
    assert by_dose(found[found["quantity"] == "mesenchymal"]) == {(0,): [0.1], (5,): [0.75]}


def test_rows_picks_a_dose_and_ignore_pools_them(read):
    assert by_dose(read(table(), DRUG, rows={"olaparib": 10})[0]) == {(10,): [12, 22]}
    assert by_dose(read(table(), DRUG, ignore="olaparib")[0]) == {(): [10, 11, 12, 20, 21, 22]}


WIDE = "day,control,1 uM,10 uM\n1,5,4,3\n2,9,7,4"
LISTED = {"columns": {"time": "day", "cells": ["B", "C", "D"]}}


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (
            table(levels=("0", "500 nM", "10 uM")),
            {},
            "row 4, .*'10 uM': .* in nM; write all in one",
        ),
        (table("olaparib (uM)", ("0", "500 nM", "1")), {}, "row 3, .* are in uM"),
        (table(levels=("0", "1", "10 uM")), {}, "row 3, .* are in uM"),
        (table(levels=("0", "", "10")), {}, "row 3, column B .* is missing; write 0"),
        (table(levels=("0", "NA", "10")), {}, "is missing; write 0"),
        (table(levels=("0", "-6", "10")), {}, "row 3, .* must not be negative"),
        (table(levels=("0", "10K", "20K")), {}, "'10K' is no level of Olaparib"),
        (table(levels=("0", "blank", "1")), {}, "'blank' is no level"),
        (table(levels=("0", "positive control", "1")), {}, "is no level"),
        (table(levels=("0", "1 uM cisplatin", "2")), {}, "is no level"),
        (table(levels=("0", "1,000", "5"), delimiter=";"), {}, "decimal or a number of thousands"),
        (table("dose"), {}, "tells the rows apart.*`columns: {Olaparib: B}`"),
        (table("log10 olaparib"), {}, "tells the rows apart"),
        (table(), {"columns": {"olaparib": "cells"}}, "columns.Olaparib: .* holds nothing else"),
        (table(), {"columns": {"olaparb": "B"}}, "did you mean 'Olaparib'"),
        ("day,olaparib,[olaparib],cells\n1,0,0,5", {}, "are both Olaparib"),
        (
            "day,olaparib,cells\n0,0,5\n0,1,5\n1,1,6",
            {},
            "at Olaparib 0, it has no measurement after",
        ),
        ("day,olaparib,line,cells\n1,0,a,5\n1,1,a,4\n1,1,b,3", {}, "'line'.* tells the rows apart"),
        ("day,olaparib,cells\n1,5,9\n2,5,8\n3,0,9\n4,0,12", {}, "changes over time, but"),
        (
            "day,well,olaparib,cells\n1,A1,0,9\n1,A2,5,8\n2,A1,0,19\n2,A2,0,12",
            {},
            "changes over time within one value of column B",
        ),
        (WIDE, {}, "seems to have a column for each dose"),
        (WIDE, LISTED, "'control', '1 uM', '10 uM' are doses, not replicates"),
        ("day,0,1,10\n1,5,4,3\n2,9,7,4", LISTED, "are doses, not replicates"),
    ],
)
def test_a_doubt_about_a_dose_is_refused_by_name(read, content, keys, words):
    with pytest.raises(InputError, match=words):
        read(content, DRUG, **keys)


NAMED = {"columns": {"time": "day", "cells": "cells"}}


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (table(levels=("DMSO", "untreated", "1")), {}, "'DMSO', 'untreated' are pooled"),
        (table("log dose"), {"columns": {"olaparib": "B"}}, "numbers are taken as levels"),
        ("day,drug,olaparib,cells\n1,x,1,5\n1,y,2,4", {}, "'drug'.* differs between the doses"),
        ("day,olaparib,cells\n1,5,9\n2,0,8\n3,5,9", {}, "as if it changed over time"),
        ("day,DrugConc,cells\n1,5,9\n2,5,8", NAMED, "is not taken as the level of a drug"),
        ("day,1,10,100\n1,5,4,3\n2,9,7,4", LISTED, "'100' are taken as replicates; if not"),
    ],
)
def test_a_lesser_doubt_gets_a_warning(read, content, keys, words):
    (warning,) = read(content, DRUG, **keys)[1]
    assert re.search(words, warning)


def test_without_drugs_a_dose_that_is_new_at_each_time_gets_a_warning(read):
    (warning,) = read("day,dose,cells\n1,0,9\n2,1,8\n3,10,7", **NAMED)[1]
    assert "'dose') changes over time" in warning


def test_numbered_replicates_are_no_doses(read):
    found, warnings = read("day,1,2,3\n1,5,4,3\n2,9,7,4", DRUG, **LISTED)
    assert (len(found), warnings) == (6, [])


def test_a_drug_cannot_have_the_name_of_another_column(read):
    with pytest.raises(InputError, match=r"drugs\.total: .* rename the drug"):
        read(table("total"), ("total",))


@pytest.mark.parametrize(("header", "sign"), [("Confluence (%)", ""), ("confluency", "%")])
def test_confluence_is_a_count_though_in_percent(read, header, sign):
    content = f"day,{header}\n1,0.5{sign}\n2,35.5{sign}"
    assert read(content, columns={"time": 1, "cells": 2})[0]["observed"].tolist() == [0.5, 35.5]

"""The same measurements in every layout, and the errors that stand beside them."""

import numpy as np
import pytest

from emtpop import InputError

E, M = "epithelial+hybrid", "mesenchymal"
# Two samples on each of days 3 and 6.
SHARES = [(72, 0.1), (72, 0.2), (144, 0.5), (144, 0.75)]
PERCENT = {"quantity": M, "share_unit": "percent"}
LOW_HIGH = {"states": {M: "low", E: "high"}}
LONG = "day,dish,gate,{}\n3,1,low,10\n3,2,low,40\n3,2,high,160\n3,1,high,90\n"
LONG += "6,1,high,25\n6,1,low,25\n6,2,low,300\n6,2,high,100\n"


def shares(found, quantity=M):
    rows = found[found["quantity"] == quantity]
    return np.array(sorted(zip(rows["time_h"], rows["observed"], strict=True)))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("day,3,6\nrep 1,10,50\nrep 2,20,75\n", PERCENT),
        (",Day 3,Day 6\n,10%,50%\n,20%,75%\n", {"quantity": M}),
        (
            "Days after sorting,,\n,3,6\na,10,50\na,20,75\nb,1,2\n",
            PERCENT | {"time_row": 2, "rows": {"A": "a"}},
        ),
        ("time (h),72,72,144,144\nmesenchymal (%),10,20,50,75\n", {}),
        ("day,3,6\nmesenchymal,0.1,0.5\n\nday,3,6\nmesenchymal,0.2,0.75\n", {}),
        (
            ",Control,,Treated,\nday,3,6,3,6\n,1,2,10,50\n,3,4,20,75\n",
            PERCENT | {"rows": {"title": "Treated"}},
        ),
        (
            "day,3,6\na,1,2\n,3,4\nb,10,50\n,20,75\n",
            PERCENT | {"range": "B1:C1,B4:C5", "time_row": 1, "time_unit": "d"},
        ),
        (
            "day,hybrid,,day,mesenchymal\n1,1,,3,0.1\n2,1,,3,0.2\n,,,6,0.5\n,,,6,0.75\n,,,9,1\n",
            {"range": "d1:$E$5"},
        ),
        ("day,mesenchymal,\n,1,2\n3,0.1,0.2\n6,0.5,0.75\n", {}),
        (",mesenchymal (%),\nday,Rep A,Rep B\n3,10,20\n6,50,75\n", {}),
        ("day,mesenchymal rep1,mesenchymal rep2\n3,0.1,0.2\n6,0.5,0.75\n", {}),
        ("day,low %,\n,1,2\n3,10,20\n6,50,75\n", {"columns": {"time": "A", M: ["B", "C"]}}),
        ("day,low %,\n,1,2\n3,10,20\n6,50,75\n", {"columns": {"time": "day", M: "low %"}}),
        (
            ",Control,,TGFb,\nday,E,M,E,M\n3,1,1,1,10\n3,1,1,1,20\n6,1,1,1,50\n6,1,1,1,75\n",
            {"columns": {"time": "day", M: "TGFb M"}, "share_unit": "%"},
        ),
        (
            "day,%,\n,A,B\n3,10,20\n6,50,75\n",
            {"columns": {"time": "day", M: ["B", "C"]}},
        ),
        (
            "day,state,share\n3,Mesenchymal,0.1\n3,mesenchymal,0.2\n6,mesenchymal,0.5\n6,mesenchymal,0.75\n",
            {},
        ),
        (LONG.format("count"), LOW_HIGH),
        (
            LONG.format("cells"),
            LOW_HIGH | {"columns": {"time": "day", "value": "D"}, "share_unit": "count"},
        ),
        (
            "day,epithelial,hybrid,mesenchymal\n3,80,10,10\n3,4,0,1\n6,1,1,2\n6,0,5,15\n",
            {"share_unit": "counts"},
        ),
        ("day,mesenchymal count,total\n3,10,100\n3,1,5\n6,2,4\n6,15,20\n", {}),
        ("day,3,3,6,6\nlow,1,1,1,3\nhigh,9,4,1,1\n", LOW_HIGH | {"share_unit": "count"}),
    ],
)
def test_every_layout_gives_the_same_shares(read, text, keys):
    found, warnings = read(text, **keys)
    assert shares(found) == pytest.approx(np.array(SHARES))
    assert (warnings, found["sd"].count(), found["n"].count()) == ([], 0, 0)


def test_the_states_of_one_sample_share_a_row_whatever_their_order(read):
    found, _ = read(LONG.format("count"), **LOW_HIGH)
    samples = found.pivot(index=["row", "time_h"], columns="quantity", values="observed")
    assert samples.index.tolist() == [(2, 72), (3, 72), (6, 144), (8, 144)]
    assert samples[E].tolist() == pytest.approx([0.9, 0.8, 0.5, 0.25])


def test_a_count_that_each_state_repeats_is_one_measurement(read):
    found, _ = read("day,state,%,cells\n3,hybrid,10,500\n3,mesenchymal,30,500\n")
    assert found["observed"].tolist() == [500, 0.1, 0.3]


def test_a_state_that_is_not_listed_is_left_out_with_a_note(read):
    found, (warning,) = read("day,gate,%\n3,low,10\n3,dead,5\n", states={M: "low"})
    assert (found["observed"].tolist(), "'dead' in row 3" in warning) == ([0.1], True)


@pytest.mark.parametrize(
    ("text", "keys", "n"),
    [
        ("day,hybrid,hybrid_se\n3,0.4,0.03\n", {}, np.nan),
        ("day,hybrid,hybrid SEM,n\n3,0.4,0.03,4\n", {}, 4),
        ("day,hybrid,hybrid_sd\n3,0.4,0.06\n", {"n": 4}, 4),
        ("day,hybrid,hybrid_sd,dishes\n3,0.4,0.09,9\n", {"n": "dishes"}, 9),
        (
            "3,40,9,9\n",
            {
                "columns": {"time": 1, "hybrid": 2, "hybrid_sd": 3, "n": 4},
                "time_unit": "d",
                "share_unit": "%",
            },
            9,
        ),
        ("day,hybrid (mean ± SD)\n3,0.4 ± 0.06\n", {"n": 4}, 4),
        ("day,hybrid (% ± s.e.m.)\n3,40±3\n", {"n": 4}, 4),
        ("day;hybrid\n3;40,0 +/- 6,0 %\n", {"n": 4, "plus_minus": "SD"}, 4),
        ("day,hybrid\n3,(40 +- 3)%\n", {"plus_minus": "sem"}, np.nan),
        ("day,hybrid (%),,\n,mean,standard deviation\n3,40,6\n", {"n": 4}, 4),
        ("day,state,mean (%),sem,n\n3,hybrid,40,3,5\n", {}, 5),
        (
            "day,3,6\nmean,40,\nsd,6,\nn,4,\n",
            {"states": {"hybrid": "mean", "hybrid_sd": "sd", "n": "n"}, "share_unit": "%"},
            4,
        ),
        ("day,3,6\nhybrid,40% ± 6%,\n", {"n": 4, "plus_minus": "sd"}, 4),
    ],
)
def test_the_sd_of_a_mean_is_its_standard_error(read, text, keys, n):
    found, warnings = read(text, **keys)
    numbers = found[["time_h", "observed", "sd", "n"]].to_numpy()
    assert numbers == pytest.approx(np.array([[72, 0.4, 0.03, n]]), nan_ok=True)
    assert warnings == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("day,hybrid,hybrid_sd,n\n3,0.4,0.06,5000\n", "say `n: n`"),
        ("day,hybrid\n3,0.4 ± 0.06\n", "the error of the value itself"),
    ],
)
def test_an_sd_is_not_divided_unless_the_user_says_so(read, text, words):
    found, (warning,) = read(text)
    assert (found["sd"].tolist(), found["n"].count(), words in warning) == ([0.06], 0, True)


def test_counts_in_thousands_are_noted(read):
    (warning,) = read("day,N (x10^3)\n1,5\n", columns={"time": "day", "cells": 2})[1]
    assert "taken as they stand" in warning


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("day,3,6\na,10,50\n", {}, "with `states`.* with `quantity`"),
        ("day,3,6\na,10,50\nb,20,75\n", PERCENT, "column A .* tells the rows apart"),
        ("day,3,6\na,0.1,0.5\n", {"quantity": M}, "row 2, column B: .*fraction or a percentage"),
        ("day,3,6\na,10,x\n", PERCENT, "row 2, column C: 'x' is not a number"),
        ("Day 2 sort,,\n,3,6\n,10,50\n", PERCENT | {"time_row": 2}, "hours, days or weeks"),
        (
            "day,3,6\na,1,2\nday,2,4\nb,3,4\n",
            PERCENT | {"rows": {"A": "b"}},
            "row 3: seems to hold times",
        ),
        (
            ",3,6\na,1,2\n\n,2,4\nb,3,4\n",
            PERCENT | {"time_row": 1, "rows": {"A": "b"}},
            "row 4: seems to hold times",
        ),
        ("day,3,,9\na,1,2,3\n", PERCENT, "row 1, column C: the time is missing"),
        (",Control,,Treated,\nday,3,6,3,6\n,1,2,10,50\n", PERCENT, "different titles"),
        ("day,3,6\n", PERCENT | {"time_row": 4}, "row 4 shows no times"),
        ("day,hybrid\n3,0.1\n", {"range": "C5:A1"}, "range: expected cells from top left"),
        ("day,hybrid\n3,0.1\n", {"range": "F:G"}, "is empty within `range`"),
        ("day,hybrid\n3,0.1\n", {"quantity": M}, "quantity: needs `time_row`"),
        ("day,state,%\n3,hybrid,10\n3,mesenchymel,5\n", {}, "row 3, column B .* is no state"),
        ("day,type,state,%\n3,hybrid,hybrid,10\n", {}, "both name states"),
        ("day,sorted,%\n3,hybrid,10\n", {}, "no column names the state"),
        ("day,gate,%\n3,low,10\n", LOW_HIGH, "no row has 'high'"),
        ("day,state,cells\n3,hybrid,10\n3,epithelial,5\n", {}, "a `value` in `columns`"),
        (
            "day,x,state,%\n3,a,hybrid,10\n3,b,epithelial,5\n",
            {},
            "column B .* tells the rows apart",
        ),
        (
            "day,state,%,cells\n3,hybrid,10,50\n3,epithelial,5,25\n",
            {},
            "row 3, column D .* differs from row 2",
        ),
        (LONG.format("count").replace("3,1,high,90\n", ""), LOW_HIGH, "the count is missing"),
        ("day,epithelial count,mesenchymal count\n3,1,2\n", {}, "not those of all cells"),
        ("day,hybrid count,total\n3,10,5\n", {}, "column C .* less than the cells counted"),
        ("day,hybrid count,total\n3,0,0\n", {}, "the sample has no cells"),
        ("day,hybrid count,total\n3,-1,5\n", {}, "must not be negative"),
        ("day,hybrid count,epithelial (%),total\n3,1,20,50\n", {}, "column C .* is no count"),
        ("day,hybrid count,hybrid_sd,total\n3,1,2,50\n", {}, "the error of a count"),
        ("day,hybrid\n3,0.4 ± 0.06\n", {"n": 4}, "Set `plus_minus`"),
        ("day,hybrid ± sd\n3,0.4 ± 0.06\n", {"plus_minus": "se"}, "another kind of error"),
        ("day,hybrid\n3,0.4 ± x\n", {}, "row 2, column B: 'x' is not a number"),
        ("day,hybrid,hybrid_sd\n3,0.4 ± 0.1,0.1\n", {}, "a column of errors as well"),
        ("day,hybrid,hybrid_sd,hybrid_se\n3,0.4,0.1,0.05\n", {}, "both errors of hybrid"),
        ("day,hybrid,hybrid_se,n\n3,0.4,0.1,1\n", {}, "column D .* n of 2 or more"),
        ("day,hybrid,hybrid_sd\n3,0.4,0.1\n", {"n": 1}, "n: expected 2 or more"),
        ("day,hybrid,hybrid_sd\n3,0.4,0.1\n", {"n": "A"}, "n: column A .* something else"),
        ("day,hybrid\n3,0.4\n", {"n": 3}, "n: has no effect"),
        ("day,hybrid,hybrid_sd\n3,0.4,0.07\n3,0.5,0.07\n", {"n": 2}, "not beside their mean"),
    ],
)
def test_a_layout_in_doubt_is_refused_with_the_place_and_the_key(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)

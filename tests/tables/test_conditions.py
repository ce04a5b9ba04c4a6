"""Rows are replicates only if nothing tells them apart, and `rows` picks an experiment's own."""

import re

import pytest

from emtpop import InputError

CONTROL = [(4, 0.02), (4, 0.03), (8, 0.1), (8, 0.12)]
TREATED = [(4, 0.3), (4, 0.33), (8, 0.7), (8, 0.68)]
HEAD = "day,hybrid\n"


def lines(rows, before=""):
    return "".join(f"{before}{day},{share}\n" for day, share in rows)


def labelled(control, treated, header="group"):
    return f"{header},{HEAD}{lines(CONTROL, f'{control},')}{lines(TREATED, f'{treated},')}"


def stacked(first, second, header=HEAD):
    return f"{first}\n{HEAD}{lines(CONTROL)}\n{second}\n{header}{lines(TREATED)}"


def pairs(found):
    return list(zip(found["time_h"] / 24, found["observed"], strict=True))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (labelled("control", "TGFb"), {"Group": "tgfb"}),
        (labelled("control", "TGFb"), {"A": "TGFb"}),
        (labelled(0, "2.50", "dose"), {"dose": 2.5}),
        (labelled(1, 2, "Initial Condition"), {"initial condition": "2"}),
        (labelled("off", "on"), {"group": True}),
        (labelled("", "+"), {"group": "+"}),
        (labelled("+", ""), {"group": None}),
        (labelled("A", "B", ""), {1: "B"}),
        (labelled("ctrl", "TGFb", "dish"), {"dish": "TGFb"}),
        (labelled("R1", "R2"), {"group": "R2"}),
        (labelled(0, 0.5).replace(",", ";").replace(".", ","), {"group": 0.5}),
        (stacked("Control", "Treated"), {"title": "treated"}),
        (stacked("WT", "KO", header=""), {"title": "KO"}),
        (stacked("# 0 ng/ml", "# 5 ng/ml"), {"title": "5 ng/ml"}),
        (stacked("Control\nshares", "Treated\nshares"), {"title": "Treated"}),
        (stacked("Control, rep 1", "Treated rep 1"), {"title": "Treated"}),
        (stacked("0", "5"), {"title": 5}),
        (labelled("epithelial", "mesenchymal", "sorted"), {"sorted": "mesenchymal"}),
        (stacked("", "Treated"), {"title": "Treated"}),
        (
            f"Control,{HEAD}{lines(CONTROL, ',')}Treated,{HEAD}{lines(TREATED, ',')}",
            {"title": "Treated"},
        ),
    ],
)
def test_conditions_are_refused_together_and_read_apart(read, text, rows):
    with pytest.raises(InputError, match=r"(tells the rows apart|different titles).*`rows: "):
        read(text)
    with pytest.raises(InputError, match="`ignore: "):
        read(text, columns={"time": "day", "hybrid": "hybrid"})
    found, warnings = read(text, rows=rows)
    assert pairs(found) == TREATED
    assert all("is empty in row" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (labelled(1, 2, "Replicate"), {}),
        (labelled("1.0", "2.0", "rep"), {}),
        (labelled("A1", "B1", "well"), {}),
        (labelled("rep 1", "Rep_2"), {}),
        (labelled("TGFb dish A", "TGFb dish B"), {}),
        (labelled("control", "control"), {}),
        (labelled("Ann", "Bo"), {"ignore": "group"}),
        (stacked("Sorted on 3 May\nReplicate 1", "Replicate 2"), {}),
        (stacked("Sorted on 3 May\nControl rep 1", "Control rep 2"), {}),
        (stacked("Control\nReplicate 1", "Replicate 2"), {"rows": {"title": "Control"}}),
        (HEAD + lines(CONTROL) + "# 8,0.9\n" + lines(TREATED), {}),
        (stacked("March", "April"), {"ignore": ["title"]}),
    ],
)
def test_replicates_are_pooled_without_a_note(read, text, keys):
    found, warnings = read(text, **keys)
    assert (pairs(found), warnings) == (CONTROL + TREATED, [])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (labelled("a", "b"), {}, r"column A \('group'\) tells the rows apart, by 'a', 'b'"),
        ("dose,day,hybrid\n0,7,0.1\n1,7,0.3\n5,7,0.6\n", {}, "'dose'.* tells the rows apart"),
        ("g,day,hybrid\na,1,0.1\nb,2,0.5\na,3,0.2\n", {}, "'g'.* tells the rows apart"),
        ("a,b,day,hybrid\nx,1,1,0.1\nx,2,1,0.5\n", {"rows": {"a": "x"}}, "'b'.* tells the rows"),
        ("x,day,hybrid\nmean,1,0.5\nsd,1,0.1\n", {}, "by 'mean', 'sd'"),
        (labelled("a", "b"), {"rows": {"group": "c"}}, "rows.group: no row has 'c'.*'a', 'b'"),
        (labelled("a", "b"), {"rows": {"grup": "a"}}, "rows.grup: there is no column"),
        (labelled("a", "b"), {"ignore": "grup"}, "ignore: there is no column"),
        (labelled("a", "b"), {"rows": {"group": ["a", "b"]}}, "expected one name or value"),
        (stacked("a b", "c d"), {"rows": {"title": "e"}}, "no row has 'e'.*'a b', 'c d'"),
        ("g,day,hybrid\na,1,0.1\n,2,0.2\nb,1,0.3\n", {"rows": {"g": "a"}}, "row 3.* is empty"),
        ("day,hybrid,x\n1,0.1,\nTreated,,5 ng\n1,0.5,\n", {}, "row 3.*'Treated' is not a number"),
        ("Control,,Treated,\nday,hybrid,day,hybrid\n1,0.1,1,0.5\n", {}, "both time.*`range`"),
        ("day,hybrid,\n,control,TGFb\n1,0.1,0.5\n", {}, "with `columns`"),
        (",WT,KO\nday,hybrid rep 1,hybrid rep 2\n1,0.1,0.5\n", {}, "both hybrid"),
        (",WT,,KO,\nday,hybrid,,hybrid,\n,1,2,1,2\n1,0.1,0.1,0.5,0.5\n", {}, "both hybrid"),
        ("day,cells,\n,E,M\n1,10,50\n", {}, "with `columns`"),
        ("day,hybrid,,\n,0,1,5\n1,0.1,0.2,0.5\n", {}, "the time is missing"),
    ],
)
def test_a_doubt_about_conditions_is_refused_by_name(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)


@pytest.mark.parametrize(
    ("text", "shares", "words"),
    [
        ("rep,day,hybrid\n1,1,0.1\n2,1,0.3\nMean,1,0.2\nS.D.,1,0.14\n", [0.1, 0.3], "rows 4 to 5"),
        ("day,hybrid,notes\n1,0.1,\n1,0.3,late\n", [0.1, 0.3], "'notes'.*taken as replicates"),
        ("day,hybrid,x\n1,0.1,7\n1,0.3,8\n2,0.4,9\n", [0.1, 0.3, 0.4], "'x'.*taken as replicates"),
        ("day,hybrid,x\n1,0.1,a\n2,0.3,b\n3,0.4,b\n", [0.1, 0.3, 0.4], "'x'.* changes over time"),
        ("day,hybrid\n1,0.1\nTGFb added\n2,0.3\n", [0.1, 0.3], "'TGFb added' are taken as one"),
        ("day,start,3,6\nhybrid,0.1,0.2,0.3\n", [0.2, 0.3], "'start'.* is not used"),
        ("day,hybrid\n1,0\n2,0\n", [0, 0], "every measurement is 0"),
        ("dya,hybrid\n1,0.1\n\nday,hybrid\n1,0.3\n", [0.3], "above the header, in row 2"),
    ],
)
def test_what_is_left_out_or_pooled_in_doubt_gets_a_warning(read, text, shares, words):
    found, (warning,) = read(text)
    assert found["observed"].tolist() == shares
    assert re.search(words, warning)


@pytest.mark.parametrize(("last", "name"), [("20,50,70", "mean"), ("14.1,28.3,14.1", "sd")])
def test_a_summary_without_a_label_is_recognised(read, last, name):
    text = f"day,1,2,3\n,10,30,60\n,30,70,80\n,{last}\n"
    (warning,) = read(text, quantity="hybrid", share_unit="%")[1]
    assert f"replicate 3 of hybrid is the {name} of those before it" in warning

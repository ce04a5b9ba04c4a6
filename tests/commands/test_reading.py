"""Scenario files as people write them."""

from pathlib import Path

import pytest
from ruamel.yaml import YAML

from emtpop import InputError, Scenario, read_scenario

CLEAN = """snail_mean: 200000
death: 0.0000001  # café
growth: r2
initial: [epi, hyb]
solver:
  name: particle
"""


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("café", "細胞、培養").encode("shift_jis"),
        *(
            CLEAN.replace(old, new).encode()
            for old, new in [
                ("\n", "\r\n"),
                ("\n", "\r"),
                ("\n", " \t\n"),
                (": ", ":\t"),
                (": ", ":\u00a0"),
                ("0.0000001", "1e-7"),
                ("0.0000001", "1E-07"),
                ("200000", "200K"),
                ("200000", "200 k"),
                ("200000", "200_000"),
                ("200000", "'2.0e5'"),
                ("r2", "R2"),
                ("r2", "\u201cr2\u201d"),
                ("epi", "Epi"),
                ("particle", "PARTICLE"),
                ("death", "Death"),
            ]
        ),
    ],
    ids=range(22),
)
def test_other_spellings_mean_the_same(tmp_path, data):
    (tmp_path / "s.yaml").write_bytes(data)
    expected = Scenario(
        snail_mean=2e5, death=1e-7, growth="r2", initial=["epi", "hyb"], solver="particle"
    )
    assert read_scenario(tmp_path / "s.yaml") == expected


BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{b}: &{b} [{', '.join(['*' + a] * 8)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hours: 1\nHours: 2\n", ["line 2", "hours", "duplicate"]),
        ("snail_meen: 200K\n", ["snail_meen", "snail_mean"]),
        ("death: 1,82e-7\n", ["death", "decimal point"]),
        ("snail_mean: 200,000\n", ["snail_mean", "comma"]),
        ("growth: {hybrid: 0,01}\n", ["growth.hybrid", "decimal point"]),
        ("solver:\n\tname: grid\n", ["line 2", "name", "tab"]),
        ("noise_x: .nan\n", ["noise_x", "not a number"]),
        ("noise_x: NaN\n", ["noise_x", "not a number"]),
        ("noise_x: 1e999\n", ["noise_x", "finite"]),
        ("noise_x:\n", ["noise_x", "nothing"]),
        ("hours: -5\n", ["hours", "greater than 0"]),
        ("hours: 1e7\n", ["hours", "1000000"]),
        ("solver: {cells: 100K}\n", ["solver.cells", "limit"]),
        ("initial: [epi\n", ["line"]),
        ("hours:5\n", ["key: value"]),
        ("hours: 5\n---\nhours: 6\n", ["single document"]),
        ("format_version: 3\n", ["format_version", "newer"]),
        ("sweep: {hours: [1]}\n", ["emtpop sweep"]),
        ("a: &a [*a]\n", ["levels"]),
        pytest.param(BOMB, ["values"], id="aliases"),
        pytest.param("[" * 5000, ["YAML"], id="nesting"),
        pytest.param("#" * 1_000_001, ["limit"], id="size"),
        ("\x00\x01\x02\x03\x04", ["not text"]),
        ("\x01\x02\x03\x04", ["YAML"]),
    ],
)
def test_a_bad_file_gets_one_line_and_exit_code_2(command, text, words):
    Path("bad.yaml").write_text(text)
    code, out, error = command("simulate", "bad.yaml", "--out", "out")
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert all(word in error for word in ["bad.yaml", *words]), error
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("growth: {<<: {hybrid: 0.01}, epithelial: 0.01, epithelial: 0.02}", "duplicate key"),
        ("hours: 24\nHours: 48", "duplicate key"),
        ("growth: {hybrid: 0,01}", "decimal point"),
        ("initial: &a [*a]", "levels"),
    ],
)
def test_slips_that_the_yaml_library_lets_through_are_refused(tmp_path, text, words):
    assert YAML(typ="safe", pure=True).load(text)
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        read_scenario(tmp_path / "s.yaml")


def test_merges_and_a_reused_anchor(tmp_path, recwarn):
    (tmp_path / "s.yaml").write_text(
        "initial:\n- &a {x: [1, 2], snail: [160K, 170K]}\n- {x: [3, 4], <<: *a}\n"
        "- &a {x: [5, 6], snail: [180K, 190K]}\n- {<<: [{share: 2, x: [7, 8]}, *a]}\n"
    )
    found = [(b.x[0], b.snail[0], b.share) for b in read_scenario(tmp_path / "s.yaml").initial]
    assert found == [(1, 16e4, 1), (3, 16e4, 1), (5, 18e4, 1), (7, 18e4, 2)]
    assert not recwarn


def test_an_empty_file_says_so(command):
    Path("s.yaml").write_text("# nothing yet\n")
    code, _, error = command("simulate", "s.yaml", "--out", "out", "--set", "hours=24")
    assert (code, error) == (0, "warning: s.yaml: is empty, so every key has its default\n")
    with pytest.warns(UserWarning, match="is empty"):
        assert read_scenario("s.yaml") == Scenario()

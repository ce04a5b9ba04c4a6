import math
import tarfile

import pytest

pytest.importorskip("libsbml")

import sbml_suite

MODEL = """<sbml xmlns="http://www.sbml.org/sbml/level2/version{version}"
level="2" version="{version}">
<model><listOfCompartments><compartment id="cell" size="2"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="cell" initialAmount="6"/></listOfSpecies>
<listOfReactions><reaction id="J" fast="{fast}">
<listOfReactants><speciesReference species="A"/></listOfReactants>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>A</ci></math></kineticLaw>
</reaction></listOfReactions></model></sbml>"""
SETTINGS = "start: 0\nduration: 2\nsteps: 2\nvariables: A\nabsolute: 1e-9\nrelative: 1e-6\n"


def write_case(folder, name, first=6, as_amount=True, fast="false", versions=(4,)):
    (case := folder / name).mkdir(parents=True)
    for version in versions:
        (case / f"{name}-sbml-l2v{version}.xml").write_text(
            MODEL.format(version=version, fast=fast)
        )
    asked = "amount: A\nconcentration:\n" if as_amount else "amount:\nconcentration: A\n"
    (case / f"{name}-settings.txt").write_text(SETTINGS + asked)
    rows = "".join(f"{time},{first * math.exp(-time / 2)}\n" for time in range(3))
    (case / f"{name}-results.csv").write_text(f"time,A\n{rows}")


@pytest.fixture
def run(capsys):
    return lambda *given: (sbml_suite.main([*map(str, given)]), capsys.readouterr().out)


@pytest.mark.slow
def test_the_upstream_layout_as_a_folder_and_as_an_archive(tmp_path, run):
    cases = tmp_path / "suite" / "cases"
    write_case(cases / "semantic", "00001", versions=(3, 4))
    write_case(cases / "semantic", "00002", first=3, as_amount=False)
    write_case(cases / "semantic", "00003", fast="true")
    write_case(cases / "stochastic", "00001", first=99)
    with tarfile.open(tmp_path / "suite.tar.gz", "w:gz") as archive:
        archive.add(cases, "cases")
    code, printed = run(tmp_path / "suite")
    assert code == 0
    assert (
        "passed: 3\nrefused: 1\n      1  fast reactions are not supported (as in 00003-" in printed
    )
    assert run(tmp_path / "suite.tar.gz") == (code, printed)


@pytest.mark.slow
def test_a_wrong_result_or_a_crash_fails_the_run(tmp_path, run):
    write_case(tmp_path, "00001")
    write_case(tmp_path, "00002", first=6.0001)
    write_case(tmp_path, "00003")
    (tmp_path / "00003" / "00003-results.csv").unlink()
    (tmp_path / "cases.csv").write_text("case,expect\n00001,results\n00002,results\n")
    code, printed = run(tmp_path, 1, 2)
    assert code == 1
    assert "wrong: 1\n  00002-sbml-l2v4.xml: A at 0 is 6.0, not 6.0001" in printed
    assert "of 2 cases that expect results, 1 passed" in printed
    code, printed = run(tmp_path, 3)
    assert (code, "crashed: 1" in printed) == (1, True)


def test_an_archive_writes_nothing_outside_its_folder(tmp_path):
    (source := tmp_path / "source").write_text("text")
    with tarfile.open(tmp_path / "suite.tar", "w") as archive:
        member = archive.gettarinfo(source)
        member.name = f"{tmp_path}/outside/00001-settings.txt"
        with source.open("rb") as file:
            archive.addfile(member, file)
        link = tarfile.TarInfo("00002/00002-settings.txt")
        link.type, link.linkname = tarfile.SYMTYPE, str(source)
        archive.addfile(link)
    with sbml_suite.unpacked(tmp_path / "suite.tar") as folder:
        assert [path.name for path in folder.rglob("*.txt")] == ["00001-settings.txt"]
    assert not (tmp_path / "outside").exists()


def test_a_folder_without_cases_is_an_error(tmp_path, run):
    with pytest.raises(SystemExit) as stopped:
        run(tmp_path)
    assert stopped.value.code == 2

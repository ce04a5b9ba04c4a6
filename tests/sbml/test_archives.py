"""Networks as BioModels serves them: in COMBINE archives, plain zips and gzip files."""

import gzip
import io
import shutil
import tarfile
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import pandas as pd
import pytest

import emtpop
from emtpop.biology.sbml import limits
from emtpop.biology.sbml.files import network_text
from emtpop.common.errors import InputError

FORMATS = "http://identifiers.org/combine.specifications/"
ONE, TWO = (f'<sbml level="3"><model id="{name}"/></sbml>' for name in ("one", "two"))
SEDML = '<sedML xmlns:sbml="any"><model language="urn:sedml:language:sbml"/></sedML>'


def zipped(files, method=ZIP_DEFLATED):
    with ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def manifest(*masters, kind=FORMATS + "sbml"):
    entries = [f'<content location="{name}" format="{kind}" master="true"/>' for name in masters]
    entries.append(f'<content location="./a.xml" format="{FORMATS}sbml" master="false"/>')
    return f'<omexManifest xmlns="{FORMATS}omex-manifest">{"".join(entries)}</omexManifest>'


def tarred(text):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w") as archive:
        member = tarfile.TarInfo("a.xml")
        member.size = len(text)
        archive.addfile(member, io.BytesIO(text.encode()))
    return data.getvalue()


def read(folder, data):
    (folder / "given").write_bytes(data)
    return network_text(folder / "given")


BOTH = {"a.xml": TWO, "b c.xml": ONE}
HOLDING_ONE = {
    "gzip": gzip.compress(ONE.encode()),
    "a zip within gzip": gzip.compress(zipped({"a.xml": ONE})),
    "the only model": zipped({"a.SBML": ONE, "a.ant": "x = 1", "sedml.xml": SEDML, "a.pdf": TWO}),
    "in UTF-16": zipped({"a.xml": ONE.encode("utf-16")}),
    "zipped on a Mac": zipped({"m/a.xml": ONE, "__MACOSX/m/._a.xml": TWO}),
    "the master": zipped(BOTH | {"manifest.xml": manifest("./b c.xml")}),
    "the master as a URL": zipped(BOTH | {"manifest.xml": manifest("/b%20c.xml")}),
    "a master called XML": zipped(BOTH | {"manifest.xml": manifest("b c.xml", kind="text/xml")}),
    "in a folder": zipped({"m/a.xml": TWO, "m/b.xml": ONE, "m/manifest.xml": manifest("b.xml")}),
    "a simulation as the master": zipped(
        {"a.xml": ONE, "s.xml": SEDML, "manifest.xml": manifest("s.xml", kind=FORMATS + "sed-ml")}
    ),
}
REFUSED = {
    r"2 networks \(a.xml, b c.xml\)": zipped(BOTH | {"manifest.xml": manifest()}),
    "just one as the master": zipped(BOTH | {"manifest.xml": manifest(*BOTH)}),
    "lacks b.xml": zipped({"a.xml": ONE, "manifest.xml": manifest("b.xml")}),
    "is empty": zipped({"a.xml": TWO, "b.xml": "", "manifest.xml": manifest("b.xml")}),
    "manifest.xml cannot be read": zipped(BOTH | {"manifest.xml": "<omex"}),
    "holds no SBML": zipped({"s.xml": SEDML}),
    "unusual compression": zipped({"a.xml": ONE}, ZIP_BZIP2),
    "damaged": zipped({"a.xml": ONE})[:-30],
    "download it again": gzip.compress(ONE.encode())[:-4],
    "tar archive": gzip.compress(tarred(ONE)),
}


@pytest.mark.parametrize("case", HOLDING_ONE)
def test_an_archive_gives_the_text_of_its_network(tmp_path, case):
    assert read(tmp_path, HOLDING_ONE[case]) == ONE


def test_antimony_may_be_packed_too(tmp_path):
    assert read(tmp_path, zipped({"a.ant": "x = 1", "README": "text"})) == "x = 1"


@pytest.mark.parametrize("words", REFUSED)
def test_a_doubtful_archive_is_refused_with_the_cause(tmp_path, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, REFUSED[words])


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.xml": data})])
def test_the_limit_on_size_holds_once_unpacked(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "BYTES", 1000)
    assert read(tmp_path, pack(ONE.ljust(1000).encode())).strip() == ONE
    with pytest.raises(InputError, match="unpacks to more than the limit of 1,000 bytes"):
        read(tmp_path, pack(ONE.ljust(1001).encode()))


@pytest.mark.slow
def test_archives_serve_a_starter_a_result_and_a_sweep(command, sbml):
    slow, fast = (sbml().values(x=1).rates(x=rate).text for rate in ("1", "2"))
    Path("lab").mkdir()
    Path("lab/slow.omex").write_bytes(zipped({"a.xml": slow, "manifest.xml": manifest("a.xml")}))
    Path("lab/fast.xml.gz").write_bytes(gzip.compress(fast.encode()))
    assert command("init", "s.yaml", "--sbml", "lab/slow.omex")[0] == 0
    text = Path("s.yaml").read_text().replace("time_unit:", "time_unit: hours")
    Path("s.yaml").write_text(text)
    assert command("simulate", "s.yaml", "--out", "a", "--set", "hours=4")[0] == 0
    Path("s.yaml").write_text(text + "\nsweep: {sbml: [lab/slow.omex, lab/fast.xml.gz]}\n")
    assert command("sweep", "s.yaml", "--out", "b", "--set", "hours=4")[0] == 0
    final = pd.read_csv("b/sweep.csv").groupby("sbml")["mean_x"].last()
    assert final.to_dict() == pytest.approx({"slow.omex": 5, "fast.xml.gz": 9})
    shutil.rmtree("lab")
    assert emtpop.read_scenario("a/scenario.yaml").sbml.text == slow

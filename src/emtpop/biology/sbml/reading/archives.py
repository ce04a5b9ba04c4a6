"""The network within a gzip file, a COMBINE archive or a plain zip. All is unpacked in memory."""

import gzip
import io
import posixpath
import re
import zlib
from urllib.parse import unquote
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# A file is SBML if this tag opens within so many of its first bytes.
_SBML_TAG, _HEAD_BYTES = re.compile(rb"<(\w+:)?sbml\s"), 65_536
# What the standard library raises for a damaged or encrypted archive.
_DAMAGE = BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError


def unpacked(data: bytes) -> bytes:
    """The bytes of the network in an archive. Any other `data` is returned as it is."""
    try:
        if data.startswith(_GZIP):
            data = _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.BYTES + 1))
        if data.startswith(_ZIP):
            archive = ZipFile(io.BytesIO(data))
            data = _member(archive, _network_in(archive))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("is a damaged or encrypted archive; download it again") from None
    return data


def _within_limit(data: bytes) -> bytes:
    if len(data) > limits.BYTES:
        raise InputError(f"unpacks to more than the limit of {limits.BYTES:,} bytes")
    return data


def _member(archive: ZipFile, name: str, most: int | None = None) -> bytes:
    """The whole of one file, or its first bytes."""
    # With the other methods, zipfile unpacks without bound however little is asked for.
    if archive.getinfo(name).compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise InputError("is a zip archive with an unusual compression; unpack it first")
    with archive.open(name) as file:
        return _within_limit(file.read(most or limits.BYTES + 1))


def _network_in(archive: ZipFile) -> str:
    """The name of the manifest's master, or else of the only SBML or the only Antimony file."""
    limits.check(len(archive.namelist()), limits.ARCHIVE_FILES, "files in an archive")
    # macOS adds a hidden twin of each file.
    names = [name for name in archive.namelist() if not posixpath.basename(name).startswith("._")]
    sbml = [name for name in names if _is_sbml(archive, name)]
    antimony = [name for name in names if name.lower().endswith(".ant")]
    # A master that should be SBML counts even if it is not, lest another network take its place.
    masters = [
        name
        for name, kind in _masters(archive, names).items()
        if "specifications/sbml" in kind or name in sbml or name in antimony
    ]
    found = masters or sbml or antimony
    if not found:
        raise InputError("is a zip archive that holds no SBML or Antimony file")
    if len(found) > 1:
        raise InputError(
            f"holds {len(found)} networks ({excerpt(', '.join(found), 400)}), and no manifest "
            "marks just one as the master; unpack it, and name the file that you mean"
        )
    if found[0] not in names:
        raise InputError(f"lacks {excerpt(found[0])}, which its manifest marks as the master")
    return found[0]


def _is_sbml(archive: ZipFile, name: str) -> bool:
    """By its content, since manifests often call SBML plain XML, and SED-ML may end in .xml."""
    if not name.lower().endswith((".xml", ".sbml")):
        return False
    # Without its zero bytes, a tag in UTF-16 is one in ASCII.
    return bool(_SBML_TAG.search(_member(archive, name, _HEAD_BYTES).replace(b"\0", b"")))


def _masters(archive: ZipFile, names: list[str]) -> dict[str, str]:
    """The format of each master. The manifest lies in a folder if the archive was zipped anew."""
    masters = {}
    for manifest in (name for name in names if posixpath.basename(name) == "manifest.xml"):
        try:
            entries = ElementTree.fromstring(_member(archive, manifest, limits.MANIFEST_BYTES))
        except (ElementTree.ParseError, LookupError) as error:
            raise InputError(f"its manifest.xml cannot be read: {error}; unpack it") from None
        for entry in (each for each in entries if each.get("master", "").lower() in ("true", "1")):
            location = entry.get("location", "").lstrip("/")
            path = posixpath.normpath(posixpath.join(posixpath.dirname(manifest), location))
            masters[path if path in names else unquote(path)] = entry.get("format", "")
    return masters

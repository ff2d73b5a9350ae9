"""The data guide's files as editors, Windows and spreadsheets save them."""

import pytest

from tests.offline.test_check_metering import VALID
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.offline.checking import check, known_from
from topase_sim.offline.files import Reader
from topase_sim.rmc.kinds import WEEKLY_CURVES, Kind
from topase_sim.rmc.read import read


def padded(text):
    """A spreadsheet writes a rectangle. This one has a stray column."""
    lines = text.splitlines()
    width = max(line.count(";") for line in lines) + 2
    return "".join(f"{line}{';' * (width - line.count(';'))}\r\n" for line in lines).encode()


def quoted(text):
    rows = (line.split(";") for line in text.splitlines())
    return "".join(";".join(cell and f'"{cell}"' for cell in row) + "\n" for row in rows).encode()


WAYS = {
    "crlf": (lambda text: text.replace("\n", "\r\n").encode(), None),
    "no last line end": (lambda text: text.rstrip("\n").encode(), None),
    "cr": (lambda text: text.replace("\n", "\r").encode(), "encoding"),
    "crlf converted twice": (lambda text: text.replace("\n", "\r\r\n").encode(), "spacing"),
    "byte-order mark": (lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"), "encoding"),
    "utf-16-le": (lambda text: f"\ufeff{text}".encode("utf-16-le"), "encoding"),
    "utf-16-be": (lambda text: f"\ufeff{text}".encode("utf-16-be"), "encoding"),
    "padded": (padded, "spacing"),
    "quoted": (quoted, "spacing"),
}
FORBIDDEN_IN_CRMA = {
    "utf-16-le": "rmc.file.not-utf8",
    "utf-16-be": "rmc.file.not-utf8",
    "padded": "rmc.curve.padding",
}
"""Data guide §5.5.1 and §5.5.4."""


def findings(kind, content, *, strict=False):
    known = known_from(None, None, None, strict=strict)
    file = NamedFile(content, VALID[kind].name)
    opened = Reader(Limits(), SchemaFolder(), known.settings).opened(file.name, [file])
    return [finding for finding, _ in check(opened, known).findings]


def verdict(kind, content, **options):
    return {(each.severity, each.rule.id) for each in findings(kind, content, **options)}


def values(kind, content):
    reading = read(kind, NamedFile(content, VALID[kind].name), Limits())
    return reading.header, [entry.values for entry in reading.entries]


@pytest.mark.parametrize("way", WAYS)
def test_every_kind_is_read_alike_or_refused_for_its_form(way):
    save, rule = WAYS[way]
    for kind, file in VALID.items():
        content = save(file.decode())
        if kind in WEEKLY_CURVES and way in FORBIDDEN_IN_CRMA:
            assert ("error", FORBIDDEN_IN_CRMA[way]) in verdict(kind, content), kind
            continue
        assert values(kind, content) == values(kind, file), kind
        for strict, severity in ((False, "note"), (True, "error")):
            expected = {(severity, f"rmc.file.{rule}")} if rule else set()
            assert verdict(kind, content, strict=strict) == expected, kind


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_a_french_name_is_kept(encoding):
    name = "Cœur d\u2019Hérault"
    text = VALID[Kind.APPLICATIONS].decode().replace("Sample site", name)
    _, (site, _) = values(Kind.APPLICATIONS, text.encode(encoding))
    assert site["NOM_SITE_TLRV"] == name


@pytest.mark.parametrize(
    ("save", "said"),
    [
        (lambda text: text.encode("utf-16-le"), "UTF-16 without a byte-order mark"),
        (lambda text: text.encode("utf-32"), "is in UTF-32"),
        (lambda text: text.replace(";", "\t").encode("utf-16"), "has tabs between its fields"),
        (lambda text: text.replace(";", ",").encode(), "has commas between its fields"),
        (lambda text: f"sep=;\n{text}".encode(), "remove it"),
        (lambda _: b"", "The file is empty"),
        (lambda _: "\r\n".encode("utf-8-sig"), "The file is empty"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(save, said):
    for kind, file in VALID.items():
        found = findings(kind, save(file.decode()))
        assert any(said in each.message for each in found if each.severity == "error"), kind

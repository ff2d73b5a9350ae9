"""ENTSO-E's official schemas, with RTE's local codes added to a temporary copy."""

import shutil
import tempfile
from functools import cache
from pathlib import Path

from lxml import etree

from tests.support.needs import ENTSOE
from topase_sim.formats.xml_schema import SCHEMAS

XS = "{http://www.w3.org/2001/XMLSchema}"
FILES = {
    "ReserveBid_MarketDocument": (
        "reserve-bid-7.1.xsd",
        "iec62325-451-7-reservebiddocument_v7_1.xsd",
    ),
    "Acknowledgement_MarketDocument": (
        "acknowledgement-8.0.xsd",
        "iec62325-451-1-acknowledgement_v8_0.xsd",
    ),
}
# TOPASE guide §4.3.6.2, §6.1.2, §6.2.4.2 and §6.4.5.3.
LOCAL_CODES = {
    "LocalReasonCodeType": "Z20 Z21 Z22 Z23 Z24 Z25 Z26 Z27 Z30 Z31 Z35 Z36 Z37 Z38 Z39 Z40 Z41 "
    "Z42 Z44 Z46",
    "LocalRoleType": "Z10",
    "LocalBusinessType": "Z83 Z84",
    "LocalStatusType": "Z08 Z09 Z10 Z11",
}


def copy_official(folder):
    for source in (ENTSOE / "xsd").iterdir():
        shutil.copyfile(source, folder / source.name)
    local = folder / "urn-entsoe-eu-local-extension-types.xsd"
    tree = etree.parse(local)
    for name, codes in LOCAL_CODES.items():
        restriction = tree.find(f"{XS}simpleType[@name='{name}']/{XS}restriction")
        for code in codes.split():
            etree.SubElement(restriction, f"{XS}enumeration", value=code)
    tree.write(local)


@cache
def ours(root):
    return etree.XMLSchema(file=str(SCHEMAS / FILES[root][0]))


@cache
def official(root):
    with tempfile.TemporaryDirectory() as folder:
        copy_official(Path(folder))
        return etree.XMLSchema(file=str(Path(folder, FILES[root][1])))


def valid(content):
    """The root of an answer, once our schema and, if it is here, the official one have taken it."""
    root = etree.fromstring(content)
    name = etree.QName(root).localname
    ours(name).assertValid(root)
    if ENTSOE.is_dir():
        official(name).assertValid(root)
    return root

import pytest

from tests.support.bids import document
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_reading import parse
from topase_sim.topase.rr_bids.read import SCHEMA


def test_a_document_cut_anywhere_is_unreadable():
    whole = document().rstrip()
    assert len(parse(whole, SCHEMA, 64)) == 14
    for length in range(1, len(whole)):
        with pytest.raises(UnreadableError):
            parse(whole[:length], SCHEMA, 64)

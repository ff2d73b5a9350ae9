"""The one reader and the one writer, over every layout."""

from datetime import date, time
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from topase_sim.formats.semicolon import formats
from topase_sim.formats.semicolon.read import Reader
from topase_sim.formats.semicolon.write import write
from topase_sim.topase.specific_bids import cells, rules
from topase_sim.topase.specific_bids.layouts import LAYOUTS
from topase_sim.topase.specific_bids.messages import LOG

_WORDS = "[A-Za-z0-9]([A-Za-z0-9 ,.#-]{0,40}[A-Za-z0-9])?"
VALUES = {
    formats.Keyword: lambda f: st.sampled_from(list(f.spellings)),
    formats.Integer: lambda f: st.integers(f.low, f.high),
    formats.Amount: lambda f: st.integers(-(10**9), 10**9).map(lambda n: Decimal(n) / 100),
    formats.Day: lambda _: st.dates(date(1000, 1, 1)),
    formats.TimeOfDay: lambda _: st.builds(time, st.integers(0, 23), st.integers(0, 59)),
    formats.WallClock: lambda _: st.integers(0, 1440),
    formats.Matching: lambda _: st.from_regex("[A-Z0-9]{1,8}", fullmatch=True),
    formats.OrAbsent: lambda f: st.none() | values_of(f.present),
    cells.Comment: lambda _: st.from_regex(_WORDS, fullmatch=True),
    formats.FreeText: lambda _: st.from_regex(_WORDS, fullmatch=True),
    cells.Hours: lambda _: st.integers(0, 24),
    cells.FourDigits: lambda f: st.integers(f.low, f.high),
}


def values_of(form):
    return VALUES[type(form)](form)


def records_of(rows):
    def of(field):
        if field.count == 1:
            return values_of(field.format)
        return st.lists(values_of(field.format), min_size=3, max_size=3).map(
            lambda three: three * 16
        )

    return st.fixed_dictionaries({f.name: of(f) for row in rows for f in row.fields if f.kept})


@pytest.mark.parametrize("kind", LAYOUTS)
@settings(max_examples=25)
@given(data=st.data())
def test_what_is_written_is_read_back_in_any_encoding(kind, data):
    layout = LAYOUTS[kind]
    header = data.draw(records_of(layout.header))
    records = data.draw(st.lists(records_of(layout.body), max_size=3))
    content = write(layout, header, records)
    for saved in (content, content.decode().replace("\n", "\r\n").encode("utf-16")):
        reader = Reader(saved, layout, rules.FORM, 1000)
        assert [(each.values, each.findings) for each in reader] == [(each, []) for each in records]
        assert reader.header.values == header
        assert [each.rule for each in reader.findings] == [rules.FORM.encoding] * (saved != content)


@pytest.mark.parametrize("kind", LAYOUTS)
@settings(max_examples=40)
@given(data=st.data())
def test_a_damaged_file_gives_findings_and_never_raises(kind, data):
    layout = LAYOUTS[kind]
    records = [data.draw(records_of(layout.body))] * 2
    content = write(layout, data.draw(records_of(layout.header)), records)
    start, length = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 60))
    noise = data.draw(
        st.binary(max_size=4) | st.sampled_from([b";", b"\n", b'"', b"<EOF>\n", b'";"'])
    )
    reader = Reader(content[:start] + noise + content[start + length :], layout, rules.FORM, 1000)
    for record in reader:
        assert record.values is not None or all(each.line for each in record.findings)
        assert record.values is not None or record.findings


@settings(max_examples=25)
@given(records=st.lists(records_of(LOG.body), max_size=3))
def test_the_message_log_is_read_back(records):
    reader = Reader(write(LOG, {}, records), LOG, rules.FORM, 1000)
    assert [(each.values, each.findings) for each in reader] == [(each, []) for each in records]

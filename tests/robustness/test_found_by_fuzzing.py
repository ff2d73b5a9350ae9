"""Inputs that once made a reader raise, cut down to what matters."""

import pytest

from tests.support import bids, schedules

XSI = (
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
    'xmlns:xs="http://www.w3.org/2001/XMLSchema"'
)
DOCUMENTS = {"bids": bids.document(), "schedules": schedules.document()}


@pytest.mark.parametrize(
    ("kind", "old", "new", "said"),
    [
        ("bids", "2027-03-01T08", "9999999999-03-01T08", "out of range"),
        ("bids", "PT15M", "P999999999Y", "out of range"),
        ("bids", "<Period>", f'<Period {XSI} xsi:type="xs:no">', "no known type"),
        ("bids", "<type>", f'<type {XSI} xsi:type="no:no">', "no known type"),
        ("schedules", "2027-03-01T08", "9999999999-03-01T08", "out of range"),
        ("schedules", "PT5M", f"PT{'9' * 18}M", "out of range"),
        ("schedules", "<Series>", f'<Series><x {XSI} xsi:type="xs:gYear">{10**18}</x>', "of range"),
        ("schedules", "<Series>", f'<Series {XSI} xsi:type="">', "no known type"),
        ("schedules", "<Point>", f'<Point {XSI} xsi:type=":Point">', "no known type"),
    ],
)
def test_check_reports_what_xmlschema_raises_on_and_goes_on(
    command, tmp_path, kind, old, new, said
):
    content = DOCUMENTS[kind].decode().replace(old, new, 1)
    content = "<position>x".join(content.rsplit("<position>", 1))
    (tmp_path / "mine.xml").write_text(content)
    (file,) = command("check", "mine.xml", "--json").json()["files"]
    for mark, cause in ((new, said), ("<position>x", "'x")):
        line = bids.line_of(content.encode(), mark)
        assert any(each["line"] == line and cause in each["message"] for each in file["findings"])

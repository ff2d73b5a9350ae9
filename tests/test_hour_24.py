"""Python reads 24:00 as a time from 3.14 on. No answer may depend on that."""

from tests.support.simulator import rte_error


def test_a_report_does_not_take_it(one_server):
    answer = one_server.sandbox().participant().report(endTime="2027-03-10T24:00Z")

    assert "endTime" in rte_error(answer, 400)["message"]

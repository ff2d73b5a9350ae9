"""Options of `topase-sim sample` that would have no effect."""

from tests.support.simulator import NOW

LATER = "2027-03-13T10:00:00Z"


def test_a_typed_delivery_is_refused_for_a_kind_that_has_no_period(command):
    done = command("sample", "ma-hmlg", "--at", NOW, "--delivery", LATER)
    assert (done.returncode != 0, done.stdout) == (True, "")
    assert "delivery has no effect on a sample of ma-hmlg" in done.stderr


def test_a_jobs_variable_for_delivery_suits_every_kind(command, monkeypatch):
    monkeypatch.setenv("TOPASE_SIM_DELIVERY", LATER)
    assert command("sample", "ma-hmlg", "--at", NOW).returncode == 0


def test_delivery_with_a_rule_that_fixes_the_period_gets_a_remark(command):
    arguments = ("sample", "schedules", "--at", NOW, "--break=pa.document.deadline")
    done = command(*arguments, "--delivery", LATER)
    assert (done.returncode, done.stdout) == (0, command(*arguments).stdout)
    assert "delivery has no effect on a sample of schedules that breaks" in done.stderr


def test_a_month_takes_a_rule_that_fixes_the_period(command):
    done = command("sample", "crma", "--month=2027-02", "--break=rmc.file.late", "--output=m")
    assert done.returncode == 0
    assert "no effect" not in done.stderr


def test_an_empty_break_gives_no_sample(command):
    done = command("sample", "rr-bids", "--break=")
    assert (done.returncode != 0, done.stdout) == (True, "")
    assert "--break is empty" in done.stderr

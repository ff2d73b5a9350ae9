def test_the_full_demo_goes_from_a_bid_to_the_months_statement(one_server, command):
    result = command("demo", "--full", f"--url={one_server.control_url}")

    assert (result.returncode, result.stderr) == (0, "")
    assert "revision 1, penalties missing, net missing" in result.stdout
    assert "revision 2, penalties 0.00" in result.stdout
    # Half of 5 MW leaves 0.2 MWh short in each of 12 intervals: 12 * 35% * 0.2 * 80 €/MWh.
    assert "revision 3, penalties 67.20" in result.stdout
    assert result.stdout.endswith("Every answer was as expected.\n")

"""RTE's decisions after the gate, and their follow-up: clearing, orders and final schedules."""

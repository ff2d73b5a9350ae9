"""Each benchmark times the simulator and its yardstick in one run, on loopback."""

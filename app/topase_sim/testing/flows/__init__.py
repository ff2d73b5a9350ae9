"""A module for each flow, with its methods of `Sandbox` and those of `Participant`."""

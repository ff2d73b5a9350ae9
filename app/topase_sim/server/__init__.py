"""Settings, the two listeners, and the one function that wires everything."""

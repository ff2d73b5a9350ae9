"""From an EDA's facts to its statement. It is a pure function."""

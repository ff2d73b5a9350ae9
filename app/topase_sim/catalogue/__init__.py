"""What the simulator knows of each kind of document: its rules and its samples."""

"""The controls of each family of files. They take a reading and a situation, and yield findings."""

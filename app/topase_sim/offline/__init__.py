"""What the command does without a server: checking files, samples, and inferring a scenario."""

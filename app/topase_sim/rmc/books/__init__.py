"""What RMC keeps of each family of files, and how it is read back."""

"""RMC and E-PAT: the files of the data guide, to RTE and from it."""

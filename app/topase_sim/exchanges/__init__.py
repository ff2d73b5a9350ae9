"""The record of every document, with its answer and its findings."""

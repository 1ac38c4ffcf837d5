"""Whole folders: their inputs, the record of what is done, the workers and the summary."""

"""The command line: a thin client of the library, and the only part that prints or exits."""

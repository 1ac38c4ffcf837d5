"""Whole tasks that join the other layers. Knows nothing of the command line."""

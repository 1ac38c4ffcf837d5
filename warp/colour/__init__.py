"""Measured colour tables, and the look-up tables that are made from them."""

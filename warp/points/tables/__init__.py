"""Delimited text and workbooks, under every format that is a table."""

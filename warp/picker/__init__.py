"""The picker's server, and in `static/` its page. Its routes are not public."""

"""Users' tables and GeoJSON, whose positions are moved and whose other content stays."""

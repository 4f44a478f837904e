"""Interactive pages, each one HTML file that works offline.

`page.py` writes the report of contours, and `reference/` a reference's page. Both build their HTML
with `markup.py`.
"""

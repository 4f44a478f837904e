"""A reference's page: one offline HTML file that scores a visitor's values in the browser.

Start at `page.py`, and then `page.js`. `scoring.js` and `reasons.js` repeat `_reference/chart.py`
and `_reference/reasons.py`, and must change with them; browser tests compare the two.
"""

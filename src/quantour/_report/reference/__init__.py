"""A reference's page: one offline HTML file that scores a visitor's values in the browser.

Start at `page.py`, and then `showing/page.js`. Each file in `scoring/` repeats the part of
`_reference` that its first line names, and must change with it; browser tests compare the two.
"""

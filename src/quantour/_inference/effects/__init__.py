"""Whether a term matters for the whole distribution, and where.

Read `statistic.py` first. `terms.py` says what is tested and what is allowed for, `standardise.py`
takes the other terms out of the responses, and `findings.py` puts the effect into words.
"""

"""The course of a person's scores: from their earlier visits to what is expected now.

Read `course.py` first, then `persistence.py`, whose loop is `_engine/filtering.py`. `fitting.py`
makes a course, with `estimation.py` for the persistence of each response.
"""

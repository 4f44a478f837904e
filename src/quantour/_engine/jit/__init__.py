"""How compiled code is made, kept and run. Nothing outside this folder imports numba.

Read `compiling.py` first, then `records.py`. `fingerprints.py` and `cache.py` keep machine code
between runs, and `threads.py` and `memory.py` serve the Python that drives it.
`row_arithmetic.py` and `lanes.py` give kernels the processor's vector instructions, and
`indexing.py` spares them the test for a negative index.
"""

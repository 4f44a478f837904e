"""The exact linear-programming engine: arrays in, arrays out.

Reading order: `numbers` and `rows` prepare the data, `state` holds a basis, `modular`, `basis`
and `signs` decide signs, `search` and `simplex` pivot, and `direction`, `sweep` and `walk` use
them to find one hyperplane or all of them.
"""

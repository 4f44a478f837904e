"""Small public tables to try Quantour on."""

from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["load_children", "load_liver", "load_penguins"]


def load_children() -> "DataFrame":
    """The age (years), sex, height (cm) and weight (kg) of 2,704 children in the United States.

    They come from the National Health and Nutrition Examination Survey of 2017–2018, by the
    National Center for Health Statistics (public domain). This is an example, not a clinical
    standard: the children were not chosen for their health, and sampling weights are left out.

    Examples
    --------
    >>> import quantour as qt
    >>> qt.datasets.load_children().head(1)
       age     sex  height  weight
    0    2  female    88.6    13.7
    """
    return _load("children.csv")


def load_liver() -> "DataFrame":
    """Ten blood tests of 533 donors, 7 suspect donors and 75 patients with hepatitis C.

    `group` tells them apart, and gives each patient's stage. 31 cells are empty. Ralf
    Lichtinghagen, Frank Klawonn and Georg Hoffmann published the table as "HCV data" in the UCI
    Machine Learning Repository (https://doi.org/10.24432/C5D612, CC BY 4.0). It is an example,
    not a clinical standard.

    Examples
    --------
    >>> import quantour as qt
    >>> qt.datasets.load_liver().columns.tolist()
    ['age', 'sex', 'ALB', 'ALP', 'ALT', 'AST', 'BIL', 'CHE', 'CHOL', 'CREA', 'GGT', 'PROT', 'group']
    """
    return _load("liver.csv")


def load_penguins() -> "DataFrame":
    """The 342 Palmer penguins that were measured. The sex of nine is missing.

    Kristen Gorman and the Palmer Station Long Term Ecological Research Program collected the
    data; Allison Horst, Alison Hill and Kristen Gorman published the table (CC0).

    Examples
    --------
    >>> import quantour as qt
    >>> qt.datasets.load_penguins().shape
    (342, 6)
    """
    return _load("penguins.csv")


def _load(name: str) -> "DataFrame":
    import pandas as pd

    with (files("quantour") / "_data" / name).open("rb") as stream:
        return pd.read_csv(stream)

"""Big Bang nucleosynthesis: helium and deuterium from a table or from LINX."""

from solver.bbn.abundances import Abundances
from solver.bbn.networks import NETWORKS, linx_abundances
from solver.bbn.table import TABLES, from_table

__all__ = ["NETWORKS", "TABLES", "Abundances", "from_table", "linx_abundances"]

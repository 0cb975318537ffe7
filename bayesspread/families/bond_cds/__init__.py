"""Bond spreads, CDS premia and bid-ask spreads in one posterior: a split that the data measure."""

from bayesspread.families.bond_cds.problem import BondCdsProblem

PROBLEM = BondCdsProblem

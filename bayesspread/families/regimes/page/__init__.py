"""What the family says about a fit."""

from bayesspread.families.regimes.page.outline import present

__all__ = ["present"]

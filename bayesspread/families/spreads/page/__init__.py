"""What the family says about a fit."""

from bayesspread.families.spreads.page.outline import present

__all__ = ["present"]

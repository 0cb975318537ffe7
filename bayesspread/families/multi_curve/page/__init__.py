"""What the family says about a fit."""

from bayesspread.families.multi_curve.page.outline import present

__all__ = ["present"]

"""What the family says about a fit."""

from bayesspread.families.returns.page.answer import present

__all__ = ["present"]

"""What the family says about a fit."""

from bayesspread.families.common_rate.page.answer import present

__all__ = ["present"]

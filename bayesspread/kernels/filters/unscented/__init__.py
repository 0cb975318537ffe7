"""The unscented filter in square-root form, with AR(1) errors. `system` states the model.

`passes_for` compiles it for any measurement function, as `quadratic` does for products of states.
"""

from bayesspread.kernels.filters.unscented.passes import passes_for
from bayesspread.kernels.filters.unscented.smoother import draw_states, smooth
from bayesspread.kernels.filters.unscented.system import NonlinearStateSpace

__all__ = ["NonlinearStateSpace", "draw_states", "passes_for", "smooth"]

"""All checks together."""

from bayesspread.testing.fits import Fits
from bayesspread.testing.numbers import Numbers
from bayesspread.testing.plain_tools import PlainTools


class Contract(Numbers, Fits, PlainTools):
    """Subclass it as `Test...`, and give `specifications`: ready names, or paths of TOML files.

    Each must be able to simulate with no data.
    """

"""What a DataFrame that the program made says of itself, as a file's labels would."""

from typing import Any

import pandas as pd

_SIMULATED, _PAR = "bayesspread_simulated", "bayesspread_par"


def marked(frame: pd.DataFrame, *, simulated: bool = False, par: bool = False) -> pd.DataFrame:
    """`simulated` values are read as they are, however implausible. `par` says that they are par quotes."""
    frame = frame.copy()
    frame.attrs |= {_SIMULATED: simulated, _PAR: par}
    return frame


def is_simulated(source: Any) -> bool:
    return isinstance(source, pd.DataFrame) and bool(source.attrs.get(_SIMULATED))


def is_par(source: Any) -> bool:
    return isinstance(source, pd.DataFrame) and bool(source.attrs.get(_PAR))

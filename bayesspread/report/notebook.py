"""What a model or a result shows in a notebook."""

from collections.abc import Sequence
from html import escape

import pandas as pd

MOST_ROWS = 60


def shown(text: str, table: pd.DataFrame, cautions: Sequence[str] = ()) -> str:
    """As HTML, in which the user's own names stay text."""
    with pd.option_context("display.max_colwidth", None):
        grid = table.to_html(
            index=False, float_format="{:.3g}".format, na_rep="", max_rows=MOST_ROWS, border=0
        )
    bullets = "".join(f"<li>{escape(each)}</li>" for each in cautions)
    return f"<p>{escape(text)}</p>{grid}" + f"<ul>{bullets}</ul>" * bool(bullets)

"""The contract suite, for pytest: what every family promises the rest of the program."""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{part}" for part in ("fits", "numbers", "plain_tools")))

from bayesspread.testing.contract import Contract  # noqa: E402 (pytest must know of it before the import)

__all__ = ["Contract"]

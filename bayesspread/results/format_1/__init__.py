"""Format 1, which release 0.1.0 wrote. It left out whatever was a default of that release."""

from bayesspread.results.format_1.migration import abridged, migrate

__all__ = ["abridged", "migrate"]

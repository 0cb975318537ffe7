"""Simulated tables, and what tests ask of a panel."""

import numpy as np
import pandas as pd


def walk(names=("DE_10Y", "IT_10Y"), periods=60, step="B", level=3.0, seed=0, start="2020-01-13"):
    """Random walks in the customary unit, with three decimals and moves of one percent of their level."""
    moves = np.random.default_rng(seed).normal(0, 0.01, (periods, len(names)))
    dates = pd.date_range(start, periods=periods, freq=step, name="date", unit="us")
    return pd.DataFrame(level * np.exp(moves.cumsum(axis=0)), dates, list(names)).round(3)


def assert_holds(panel, frame):
    pd.testing.assert_frame_equal(panel.to_frame(), frame, check_freq=False, check_like=True, rtol=1e-10)


def warnings_of(panel):
    return " ".join(note.text for note in panel.notes if note.warning)


def days_of(panel):
    return list(panel.values.index.strftime("%Y-%m-%d"))

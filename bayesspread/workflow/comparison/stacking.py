"""Tables from a mixture of fits, so that a band includes the doubt about the model."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
import pandas as pd

from bayesspread.families.frame.problem import Quantity
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes
from bayesspread.progress import Progress
from bayesspread.results import summaries
from bayesspread.results.result import Result
from bayesspread.results.stored_fit import revised

STACKED = "default_probability"


def _shares(weights: Floats, total: int) -> np.ndarray:
    """Whole numbers in proportion to the weights, which add up to `total`."""
    return np.diff(np.round(total * np.cumsum([0, *weights]) / weights.sum())).astype(int)


def stacked_table(name: str, fits: Sequence[Result], weights: Floats, progress: Progress) -> pd.DataFrame:
    """At any horizons and the interval of the first fit, and for the other keys that all have."""
    horizons = fits[0].problem.quantities()[name].coords.get("horizon")
    problems = [
        revised(fit.problem, {} if horizons is None else {"horizons": list(horizons)}) for fit in fits
    ]
    own = [problem.quantities()[name] for problem in problems]
    coords = {
        dim: reduce(pd.Index.intersection, (pd.Index(each.coords[dim]) for each in own))
        for dim in own[0].coords
    }
    quantity = Quantity(coords, own[0].unit)
    total = summaries.draws_to_use([quantity], min(len(fit.weighted_draws) for fit in fits))

    def mixture() -> Iterator[dict[str, Floats]]:
        for number, count in enumerate(_shares(weights, total)):
            problem, labels = problems[number], own[number].coords
            cells = np.ix_(*(pd.Index(labels[dim]).get_indexer(each) for dim, each in coords.items()))
            seeds = np.random.SeedSequence([fits[number].seed, 4, number]).generate_state(count).tolist()
            draws = list(zip(fits[number].each_draw(count), seeds, strict=True)) if count else []
            stage = f"Stacking model {number + 1} of {len(fits)}"
            for derived in in_processes(lambda draw, of=problem: of.derive(*draw), draws, stage, progress):  # type: ignore[misc]
                yield {name: derived[name][cells]}

    return summaries.summarise({name: quantity}, mixture(), fits[0].interval)[name]

"""Estimating each independent block of a problem, with every core at work."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.pymc_model import mirrored_variables, sampled_model, to_sampled
from bayesspread.inference.checkpoints import Checkpoints
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import cores, in_processes
from bayesspread.progress import Progress, silent
from bayesspread.workflow.extension import Extension
from bayesspread.workflow.long_runs import Forecast, notice_of

if TYPE_CHECKING:
    from bayesspread.inference.estimate import Estimate

# A block in a process of its own shows no progress, so it must be this quick.
QUICK_SECONDS = 60


class Work(NamedTuple):
    """What the blocks of a fit share."""

    problem: Problem
    method: Any
    extension: Extension | None
    checkpoints: Checkpoints

    def estimate(
        self,
        block: Problem,
        rng: np.random.Generator,
        progress: Progress = silent,
        foresee: Callable[[float], None] = lambda _: None,
    ) -> "Estimate":
        from bayesspread.inference.estimate import estimate

        parameters, extension = block.parameters, self.extension
        added = extension.start if extension else {}
        start_rng, sampler_rng = rng.spawn(2)

        def flatten(values: Values) -> Floats:
            if extension:  # its terms may tell factors apart that the family takes for alike
                return np.append(parameters.flatten(values), extension.flatten(values))
            return parameters.flatten(block.identify({**parameters.fixed, **values}))

        def as_starts(guesses: Iterable[Values]) -> Iterator[Values]:
            return ({**to_sampled(block, parameters.within_support(each)), **added} for each in guesses)

        return estimate(
            extension.model if extension else sampled_model(block),
            as_starts(block.starts(start_rng)),
            flatten,
            self.method,
            block.settings.sampler,
            sampler_rng,
            progress,
            mirrored_variables(block),
            scouting=not block.needs_priors(),
            rearranged=lambda values: as_starts(
                block.rearranged({name: values[name] for name in parameters.priors})
            ),
            checkpoints=self.checkpoints,
            foresee=foresee,
        )

    def estimates(self, blocks: Sequence[Problem], seed: int, progress: Progress) -> list["Estimate"]:
        """Quick blocks after the first get a core each. Those left over, and slow ones, share all cores."""
        jobs = list(zip(blocks, np.random.default_rng(seed).spawn(len(blocks)), strict=True))

        def tell(seconds: float) -> None:
            resumable = self.checkpoints.folder is not None
            progress(notice_of(seconds, self.problem, self.method, resumable=resumable), 0, 1)

        def of_part(number: int) -> Progress:
            part = f" (part {number} of {len(jobs)})" * (len(jobs) > 1)
            return lambda stage, *steps: progress(stage + part, *steps)

        def of_first_part(stage: str, done: int, total: int) -> None:
            forecast.revise()
            of_part(1)(stage, done, total)

        forecast = Forecast(len(jobs), tell)
        found = [self.estimate(*jobs[0], of_first_part, forecast.begin)]
        quick = found[0].seconds["search"] + found[0].seconds["sample"] < QUICK_SECONDS
        if quick and cores() > 1 and (count := (len(jobs) - 1) // cores() * cores()):
            stage = f"Fitting (parts 2 to {1 + count} of {len(jobs)})"
            found += in_processes(
                lambda job: self.estimate(*job), jobs[1 : 1 + count], stage, progress, thread_safe=False
            )
        return found + [self.estimate(*jobs[at], of_part(at + 1)) for at in range(len(found), len(jobs))]

"""LEGACY: the base of the families that have not yet moved to the frame."""

from bayesspread.families.frame.problem import Problem as Framed


class Problem[S](Framed):
    def __init__(self, settings, data):
        self.settings, self.data, self.notes = settings, data, []

    def system(self, *args):
        raise NotImplementedError

    def all_notes(self):
        return [*(note for panel in self.data.values() for note in panel.notes), *self.notes]

    def empty_model(self):
        import pymc as pm

        coords = {"date": self.observed.index, "series": self.observed.columns, **self.coords}
        return pm.Model(coords=coords, check_bounds=False)

    def build(self):
        with self.empty_model() as model:
            self.observe(self.parameters.variables())
        return model

    def sampled_model(self):
        return self.build()

    def to_sampled(self, values):
        return values

    def conditional_log_likelihood(self, values):
        return None

    def review(self, findings):
        return []

import pytest

from bayesspread.families.frame.registry import problem_class


@pytest.fixture
def change_priors(monkeypatch):
    """Give a family other default priors or fixed values, as a later release might."""

    def change(family, **defaults):
        kind = problem_class(family, "")
        declare = kind.declare

        def declare_anew(problem):
            declared = declare(problem).items()
            return {name: each._replace(prior=defaults.get(name, each.prior)) for name, each in declared}

        monkeypatch.setattr(kind, "declare", declare_anew)

    return change

"""Small problems, and the model's equations written out plainly as something independent to test against."""

import numpy as np
from scipy import integrate, linalg

import bayesspread as bs

LAYOUTS = {
    "two countries": ("two-countries", {}),
    "shared prices": ("two-countries", {"risk_prices": "shared", "factors": 2}),
    "many common": ("two-countries", {"common_factors": 4, "factors": 1, "issuers": ["A", "B", "C"]}),
    "nothing common": ("two-countries", {"common_factors": 0, "factors": 2}),
    "one curve": ("two-countries", {"issuers": ["SIM1"]}),
    "one factor": ("two-countries", {"issuers": ["SIM1"], "common_factors": 0}),
    "ratings": ("ratings", {}),
}


def case(layout="two countries", seed=0, **changes):
    """A problem on 120 months of its own simulated yields, and parameters near the true ones."""
    name, keys = LAYOUTS[layout]
    model = bs.load_model(name, **keys | changes)
    simulated, rng = model.simulate(seed=seed), np.random.default_rng(seed)
    moved = {
        name: simulated.values[name] + 0.03 * rng.normal(size=simulated.values[name].shape)
        for name in sorted(
            {"speed", "feedback", "impact", "risk_price", "risk_slope"} & set(simulated.values)
        )
    }
    return model.problem(simulated.data), {**simulated.values, **moved}


def solved_yield(structure, curve, years):
    """The intercept and loadings in percent, from B' = δ − K'B and A' = δ₀ + m'B − ½|B|² in decimals."""

    def slope(_, state):
        b = state[1:]
        a = structure.level[curve] / 100 + structure.prices[curve] @ b - b @ b / 2
        return [a, *(structure.weights[curve] / 100 - structure.reversion.T @ b)]

    start = np.zeros(len(structure.reversion) + 1)
    end = 100 * integrate.solve_ivp(slope, (0, years), start, rtol=1e-11, atol=1e-14).y[:, -1] / years
    return end[0], end[1:]


def shock_covariance(reversion, years):
    def rate(time):
        decay = linalg.expm(-reversion * time)
        return decay @ decay.T

    return integrate.quad_vec(rate, 0, years, epsabs=1e-13, epsrel=1e-12)[0]


def simulated_paths(reversion, drift, start, years, paths=40_000, steps=200):
    """The factors at the end and their integral over time, by Heun's scheme on antithetic shocks."""
    rng, step = np.random.default_rng(1), years / steps
    state, integral = np.tile(start, (paths, 1)), 0.0
    for _ in range(steps):
        shock = np.sqrt(step) * rng.normal(size=(paths // 2, len(start)))
        move = (drift - state @ reversion.T) * step + np.vstack([shock, -shock])
        move -= 0.5 * step * move @ reversion.T
        state, integral = state + move, integral + step * (state + move / 2)
    return state, integral

"""Damage the ready specifications at random, and report anything but a model or a clean error.

python benchmarks/fuzz_specification.py [SECONDS] [SEED]
"""

import random
import sys
import tempfile
import time
import tomllib
import traceback
from collections import Counter
from pathlib import Path

import bayesspread as bs
from bayesspread.cli.options import parse_overrides
from bayesspread.families.frame.priors import LAWS
from bayesspread.families.frame.specification import as_table, as_toml, settings_of
from bayesspread.workflow.ready import ready_models

NUMBERS = [*map(str, (0, 1, -1, 2, 3, 5, 10, 40, 41, 250, 0.5, 0.999, 1e-300, 1e300, 10**23)), "inf", "nan"]
TEXTS = ["", " ", "DE", "IT", "it", "SIM", "US", "10Y", "6M", "../x", "<b>", "=1+1", "\\u0000", "é", "daily"]
TEXTS += ["weekly", "monthly", "iid", "filtered", "2011", "2011-13", "2011Q4", "a/b", "$x$", "x" * 300]
OTHERS = ["true", "false", "2011-11-30", "0001-01-01", "9999-12-31", "12:00:00", "2011-11-30T10:00:00Z", "{}"]


def value(rng: random.Random, depth: int = 0) -> str:
    """Some TOML."""
    kind = rng.randrange(8 if depth < 3 else 5)
    if kind < 3:
        return rng.choice(NUMBERS)
    if kind < 5:
        return rng.choice([*(f'"{text}"' for text in TEXTS), *OTHERS])
    if kind == 5:
        return f"[{', '.join(value(rng, depth + 1) for _ in range(rng.randrange(4)))}]"
    if kind == 6:
        return f'{{ "{rng.choice(TEXTS)}" = {value(rng, depth + 1)} }}'
    law = rng.choice(list(LAWS))
    arguments = "".join(f", {name} = {value(rng, depth + 2)}" for name in LAWS[law].arguments)
    return f'{{ distribution = "{law}"{arguments} }}'


def keys_of(name: str) -> list[str]:
    model = bs.load_model(name)
    keys = list(type(model.settings).model_fields)
    for table, part in model.settings:
        keys += [f"{table}.{key}" for key in getattr(type(part), "model_fields", ())]
    parameters = model.design({}).parameters.declared
    return keys + [f"{table}.{key}" for table in ("priors", "parameters") for key in parameters]


def damaged(raw: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randrange(1, 4)):
        start, other = rng.randrange(len(raw)), rng.randrange(len(raw))
        piece = rng.choice([b"", rng.randbytes(2), raw[other : other + 30], value(rng).encode()])
        raw = raw[:start] + piece + raw[start + rng.randrange(8) :]
    return raw


def try_out(path: Path, overrides: list[str]) -> None:
    """A specification that is accepted must survive storing, and be able to meet data."""
    model = bs.load_model(path, **parse_overrides(overrides))
    stored = settings_of(tomllib.loads(as_toml(model.settings)), "stored")
    if as_table(stored) != as_table(model.settings):
        raise AssertionError("the stored specification differs")
    model.design({})


def fuzz(seconds: float, seed: int, path: Path) -> Counter:
    rng, outcomes, files = random.Random(seed), Counter(), ready_models()
    keys, end = {name: keys_of(name) for name in files}, time.monotonic() + seconds
    while time.monotonic() < end:
        name = rng.choice(list(files))
        raw, count = files[name].read_bytes(), rng.randrange(3)
        path.write_bytes(raw if count else damaged(raw, rng))
        overrides = [f"{rng.choice(keys[name])}={value(rng)}" for _ in range(count)]
        try:
            try_out(path, overrides)
            outcome = "accepted"
        except bs.InputError:
            outcome = "clean error"
        except Exception as error:
            own = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "site-" not in frame.filename
            ]
            outcome = f"FAULT: {type(error).__name__} at {own[-1].filename}:{own[-1].lineno}"
            if outcome not in outcomes:
                print(outcome, error, name, overrides or path.read_bytes(), sep="\n  ", flush=True)
        outcomes[outcome] += 1
    return outcomes


if __name__ == "__main__":
    length, first_seed = map(int, [*sys.argv[1:], *("600", "0")[len(sys.argv) - 1 :]])
    with tempfile.TemporaryDirectory() as folder:
        found = fuzz(length, first_seed, Path(folder, "spec.toml"))
    print(dict(found))
    sys.exit(any(outcome.startswith("FAULT") for outcome in found))

"""Time bayesspread beside its peers, and print a table: python benchmarks/speed.py [PART]...

`make benchmark` also makes the environment for dynamax and pymc-extras, which PEER_PYTHON names.
"""

import importlib
import os
import sys

PARTS = ("kalman", "hamilton", "unscented", "stable", "sampling")


def main(parts: list[str]) -> None:
    if not set(parts) <= set(PARTS):
        sys.exit(f"{__doc__}\nThe parts are {', '.join(PARTS)}.")
    # Each side gets one core.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", BAYESSPREAD_CORES="1")
    os.environ.update(XLA_FLAGS="--xla_cpu_multi_thread_eigen=false", JAX_ENABLE_X64="1", JAX_PLATFORMS="cpu")
    print("| Work | Ours (ms) | Peer | Peer (ms) | Ratio | Target |\n|---|--:|---|--:|--:|--:|")
    for part in parts or PARTS:
        for row in importlib.import_module(f"{part}_speed").rows():
            ratio = row.peer_ms / row.ours_ms
            ours, peer, times, target = (
                f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
                for number in (row.ours_ms, row.peer_ms, ratio, row.target)
            )
            missed = ", missed" * (ratio < row.target)
            print(f"| {row.work} | {ours} | {row.peer} | {peer} | {times} | {target}{missed} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

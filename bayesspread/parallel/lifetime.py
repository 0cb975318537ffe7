"""Ending a worker with the program that started it."""

import os
import threading
from multiprocessing.connection import Connection, wait


def end_with(lifeline: Connection | int) -> None:
    """A worker must not go on for hours after the program was killed.

    `lifeline` is a pipe whose other end the program holds, and which every system closes when it dies.
    The id of the parent would not do: on Windows it never changes, and may be that of a launcher.
    """

    def watch() -> None:
        wait([lifeline])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

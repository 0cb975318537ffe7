"""Ending a worker with the program that started it."""

import os
import threading
import time


def end_with(parent: int) -> None:
    """A worker must not go on for hours after the program was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

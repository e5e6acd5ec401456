"""Makes Ctrl-C, `kill` and a closed terminal end a command alike: soon, tidily, and with its children."""

import multiprocessing
import os
import signal
import threading
from typing import Any

from tiadc.support import processes

GRACE_SECONDS = 5.0
_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Interrupts:
    """Inside the block, each of those signals raises KeyboardInterrupt. `status` is then the shell's."""

    def __init__(self) -> None:
        self.status = 128 + signal.SIGINT
        self._before: dict[int, Any] = {}
        # A thread may be deep in a solver, or a library may swallow the exception. Leaving at once is safe.
        self._deadline = threading.Timer(GRACE_SECONDS, lambda: os._exit(self.status))
        self._deadline.daemon = True
        self._interrupted = False

    def __enter__(self) -> None:
        if threading.current_thread() is threading.main_thread():
            # One that is ignored, as under nohup, stays so.
            wanted = [number for number in _SIGNALS if signal.getsignal(number) not in (signal.SIG_IGN, None)]
            self._before = {number: signal.signal(number, self._interrupt) for number in wanted}

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._deadline.cancel()
        for number, handler in self._before.items():
            signal.signal(number, handler)
        if self._interrupted and isinstance(error, Exception):
            raise KeyboardInterrupt  # whatever broke, the interrupt broke it

    def _interrupt(self, number: int, frame: object) -> None:
        if self._interrupted:
            return  # let the tidying finish
        self._interrupted, self.status = True, 128 + number
        self._deadline.start()
        processes.stop_all()
        for worker in multiprocessing.active_children():
            worker.kill()
        raise KeyboardInterrupt

"""What a local worker process does first. It imports little, so that it starts at once."""

import os
import signal
import threading
import time

import psutil


def follow_coordinator(pid: int) -> None:
    """Leave Ctrl-C to the coordinator, and die with it: joblib's workers would linger."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(pid,), daemon=True).start()


def _exit_after(pid: int) -> None:
    try:
        coordinator = psutil.Process(pid)
        while coordinator.is_running() and coordinator.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    finally:
        os._exit(1)

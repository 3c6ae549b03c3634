"""A connection to an existing Dask cluster."""

import logging
import pkgutil
import re
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from designer.errors import DesignerError, InputError, shown
from designer.version import __version__

log = logging.getLogger(__name__)

_PATIENCE_SECONDS = 4


class Cluster:
    def __init__(self, address: str) -> None:
        match = re.fullmatch(r"(?:(?:tcp|tls)://)?[\w.:\[\]-]+:([0-9]{1,5})", address)
        if not match or not 0 < int(match[1]) < 2**16:
            raise InputError(f"scheduler must read tcp://HOST:PORT, got {shown(address)}")
        try:
            from distributed import Client
        except ImportError:
            raise DesignerError(
                'a scheduler needs the `cluster` extra: run pip install ".[cluster]" in a clone'
            ) from None
        self._address, self._idle_checks = address, 0
        try:
            self._client: Any = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
        except Exception as error:  # Dask passes on whatever the transport or a handshake raises
            raise DesignerError(f"{address}: no Dask scheduler answers there: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
            self._check_package()
        except (TimeoutError, DesignerError) as error:
            self.close()
            if isinstance(error, DesignerError):
                raise
            raise DesignerError(
                f"{address}: has no workers; start `dask worker {address}`"
            ) from None

    def backend(self) -> Any:
        from joblib._dask import DaskDistributedBackend

        backend = DaskDistributedBackend(client=self._client)
        # joblib would run the steps here if it counted one thread, and fail if it counted none.
        backend.effective_n_jobs = lambda n_jobs: 2
        return backend

    def check_stall(self) -> None:
        """Find out why no step has come back. A cluster that has lost its workers may get more."""
        try:
            if self._client.status != "running":
                raise OSError(self._client.status)
            tasks_by_worker = self._client.processing()
        except OSError:
            raise self._lost() from None
        if not tasks_by_worker:
            log.warning("%s has no workers left; waiting for one", self._address)
        idle = bool(tasks_by_worker) and not any(tasks_by_worker.values())
        self._idle_checks = self._idle_checks + 1 if idle else 0
        if self._idle_checks >= 3:
            self._check_package()
            raise DesignerError(f"{self._address}: the cluster has given up on a step")

    def explain(self, error: BaseException) -> BaseException:
        """Put Dask's ways of reporting a lost or restarted scheduler in our words."""
        from distributed.comm import CommClosedError

        return self._lost() if isinstance(error, CancelledError | CommClosedError) else error

    def note_progress(self) -> None:
        self._idle_checks = 0

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)

    def _lost(self) -> DesignerError:
        return DesignerError(f"{self._address}: the scheduler was lost or restarted")

    def _check_package(self) -> None:
        # The probe is from the standard library, so it loads even where the package does not.
        probe = (pkgutil.resolve_name, "designer.version:__version__")
        answers = self._client.run(*probe, on_error="return")
        found = {f"worker {name}": a for name, a in answers.items() if not isinstance(a, OSError)}
        try:
            found["the scheduler"] = self._client.run_on_scheduler(*probe)
        except ImportError as error:
            found["the scheduler"] = error
        for who, version in found.items():
            if version != __version__:
                has = f"version {version}" if isinstance(version, str) else "none"
                raise DesignerError(
                    f"{self._address}: {who} must have the package ldpc-designer {__version__} "
                    f"installed, but has {has}"
                )

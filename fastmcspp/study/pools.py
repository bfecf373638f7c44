"""Where runs are made: on threads here, or on a Dask cluster."""

import pickle
import threading
import warnings
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from fastmcspp.errors import Error, InputError, import_extra
from fastmcspp.generators import Instance
from fastmcspp.options import Options
from fastmcspp.study.plan import Key
from fastmcspp.study.records import Run


def make_run(
    key: Key,
    options: Options,
    detailed: bool,
    instance: Instance,
    cancel: threading.Event | None = None,
) -> Run:
    """Solve one run from scratch. Runs share no tables, so each one's seconds are its own."""
    from fastmcspp.solvers import run

    result = run(instance.graph, instance.source, instance.target, options, cancel=cancel)
    if result.stop_reason == "interrupted":
        raise CancelledError
    return Run.from_result(key, result, detailed=detailed)


class Threads:
    """Runs on threads; the kernels release the GIL."""

    kind = "thread"

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._executor = ThreadPoolExecutor(workers, "fastmcspp-study")
        self._cancel = threading.Event()

    def share(self, instance: Instance) -> Any:
        """Return what `submit` takes for this instance."""
        return instance

    def submit(self, key: Key, options: Options, detailed: bool, shared: Any) -> Any:
        """Start a run, and return its future."""
        return self._executor.submit(make_run, key, options, detailed, shared, self._cancel)

    def fetch(self, future: Any) -> Run:
        """Return a finished future's run."""
        run: Run = future.result()
        return run

    def stop(self, pending: list[Any]) -> None:
        """Drop the runs that are not finished."""
        self._cancel.set()
        self._executor.shutdown(cancel_futures=True)


class Cluster:
    """Runs as Dask tasks. Workers need neither the study's folder nor the graphs' files."""

    kind = "Dask thread"

    def __init__(self, client: Any) -> None:
        self._distributed = import_extra("distributed", "dask")
        is_client = isinstance(client, self._distributed.Client)
        if not is_client or client.status != "running" or client.asynchronous:
            raise InputError("executor must be an open dask.distributed.Client; or use workers=")
        self.workers = max(sum(client.nthreads().values()), 1)
        self._client = client

    def share(self, instance: Instance) -> Any:
        """Send the instance as a task: unlike scattered data, that outlives a lost worker."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._send(pickle.loads, pickle.dumps(instance))

    def submit(self, key: Key, options: Options, detailed: bool, shared: Any) -> Any:
        """Start a run, and return its future."""
        return self._send(partial(make_run, key, options, detailed), shared)

    def fetch(self, future: Any) -> Run:
        """Return a finished future's run."""
        try:
            run: Run = future.result()
        except (self._distributed.KilledWorker, CancelledError, OSError) as error:
            raise Error(f"the Dask cluster dropped a run; resume the study ({error})") from error
        return run

    def stop(self, pending: list[Any]) -> None:
        """Drop the runs that are not finished."""
        if self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(pending)

    def _send(self, function: Any, argument: Any) -> Any:
        if self._client.status != "running":
            raise Error("the connection to the Dask cluster is lost; resume the study")
        return self._client.submit(function, argument, pure=False)

"""Getting a Dask client, and calling our functions on its workers."""

import contextlib
import logging
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

from helios_core import InputError

LOOPBACK = "127.0.0.1"
_LOCAL_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.worker-ttl": None,  # the worker is in this process, which may be suspended
    "distributed.scheduler.work-stealing": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.low-level-log-length": 10,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
}


@contextlib.contextmanager
def connected(scheduler: Any, processes: int | None, threads: int) -> Iterator[Any]:
    """A client of `scheduler`: an address, a cluster or a client. If that is None, of this machine's cores."""
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL_CONFIG))
            # One worker, in this process: each of its threads only waits for a process that solves.
            cluster = LocalCluster(
                n_workers=1,
                threads_per_worker=processes or max(1, CPU_COUNT // threads),
                processes=False,
                host=LOOPBACK,
                protocol="tls" if dask.config.get("distributed.comm.require-encryption") else "tcp",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},  # Dask always opens this port
                memory_limit=0,
                local_directory=stack.enter_context(tempfile.TemporaryDirectory(prefix="helios-grid-")),
                silence_logs=logging.CRITICAL,
            )
            scheduler = stack.enter_context(cluster)
        if not isinstance(scheduler, Client):
            try:
                scheduler = Client(scheduler, set_as_default=False)
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise InputError(
                    f"Cannot reach the scheduler {scheduler}: {error}. Give the address that `dask scheduler` "
                    "prints, such as tcp://127.0.0.1:8786."
                ) from None
            stack.callback(scheduler.close)
        yield scheduler


def remote(name: str) -> Callable[..., Any]:
    """A function of `worker`, in a form that the scheduler can pass on without having helios-rt itself."""
    target = f"{__package__}.worker:{name}"

    def call(*arguments: Any, dask_worker: Any = None) -> Any:
        import pkgutil

        return pkgutil.resolve_name(target)(*arguments, *([dask_worker] if name == "keep" else []))

    return call

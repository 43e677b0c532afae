"""Getting a Dask client."""

import contextlib
import logging
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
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


def check_options(scheduler: Any, workers: int | None, timeout: float) -> None:
    """The flags of any command that has a pool."""
    if isinstance(scheduler, str) and not scheduler.strip():
        raise InputError("--scheduler is empty. Give its address, or leave it out to use this machine.")
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine, and --scheduler brings its own. Keep one.")
    if workers is not None and not 1 <= workers <= 4096:
        raise InputError(f"--workers must be from 1 to 4096, not {workers}.")
    if not 0 < timeout <= 1e6:
        raise InputError(f"--timeout must be above 0 and at most 1e6 seconds, not {timeout:g}.")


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
                local_directory=stack.enter_context(tempfile.TemporaryDirectory(prefix="helios-workers-")),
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


@contextlib.contextmanager
def reaching(client: Any) -> Iterator[None]:
    """For a block that talks to the scheduler."""
    try:
        if client.status != "running":
            raise OSError("the connection is closed")
        yield
    except (OSError, RuntimeError, CancelledError) as error:
        raise InputError(
            f"The scheduler was lost: {error}. The finished models are safe: run the command again."
        ) from None


def remote_batch() -> Callable[..., Any]:
    """Our one Dask task. It is pickled by value, so the scheduler need not have helios-rt itself."""
    module = f"{__package__}.supervisor"

    def do_batch(version: str, *arguments: Any) -> tuple[str, Any]:
        from importlib import import_module

        worker = import_module("distributed").get_worker()
        try:
            if (own := import_module("helios_core").__version__) != version:
                return worker.address, f"has helios-rt {own}, not {version}"
            return worker.address, import_module(module).do_batch(worker, *arguments)
        except ImportError:
            return worker.address, f"lacks helios-rt {version}"
        except OSError as error:
            return worker.address, f"failed: {error}"

    return do_batch

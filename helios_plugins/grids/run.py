"""Solving a grid, from the arguments to the file."""

import contextlib
import glob
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from helios_core import InputError, __version__
from helios_core.files import check_writable

from . import needs
from .cluster import connected
from .grid_file import Grid, is_grid, records, summary
from .identity import difference, identity
from .plan import Plan
from .progress import Progress
from .settings import dotted
from .store import Store, open_store, store_path
from .variations import Variations, canonical

_INDISPENSABLE = {"pressure", "temperature", "wavelength", "wavelength_edges", "flux", "species"}


def solve_grid(
    config: Any = None,
    *,
    output: str | os.PathLike[str],
    vary: Mapping[str, Any] | None = None,
    rows: Any = None,
    sobol: int | None = None,
    seed: int = 0,
    scheduler: Any = None,
    workers: int | None = None,
    timeout: float = 3600.0,
    start: Any = None,
    cold: bool = False,
    without: Iterable[str] = (),
    retry: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **choices: Any,
) -> Grid:
    """Solve every combination of the varied values into the file `output`, or go on with an unfinished run.

    `vary` maps each key to a list of values, or to a string as `helios grid --vary` takes it. `rows` is a CSV
    file or a list of mappings. `scheduler` is an address, a Dask cluster or a client. The other arguments are
    the flags of `helios grid`, and the choices are those of `helios_core.Model`. Models that fail raise
    nothing: see `Grid.failures`.
    """
    output = Path(output)
    _check_arguments(output, scheduler, workers, timeout)
    without = _variables_to_drop(without)
    choices, late = _without_backend(choices) if scheduler is not None else (choices, {})
    plan = Plan(config, choices, Variations(vary or {}, rows, sobol, seed))
    sections = {canonical(key).partition(".")[0] for key in plan.numeric}
    files = needs.Files(
        plan.cases, plan.inputs, set(plan.cases[0]) if plan.numbers_choose_files else sections
    )
    start = _checked_start(plan, start, files)
    for path in (config, rows, *files.checksums):
        if isinstance(path, str | os.PathLike) and output.exists() and output.samefile(path):
            raise InputError(f"-o {output} would overwrite an input of this run. Choose another name.")
    installed, registered = needs.plugins(plan.cases)
    flags = {"--start": start, "--cold": cold, "--without": without}
    ours = identity(plan, files.checksums, installed | registered, flags | late)

    with open_store(output) as store:
        if not _take_up(store, output, ours, files, retry, overwrite):
            Progress(0, 0, 0, progress).tell(f"{output} is complete already.")
            return Grid(output)
        with Progress(len(plan.space), *store.counts(), progress) as display:
            if display.done:
                display.tell(f"Going on from the {display.done} models in {store.path.name}.")
            if display.done < len(plan.space):
                job = _job(plan, files, scheduler is not None, (registered, start, plan.cases[0]))
                job |= {"plugins": installed, "late": late, "timeout": timeout, "without": without}
                job["line_key"] = None if cold or start is not None else plan.line_key
                with connected(scheduler, workers, job["threads"]) as client:
                    _solve(client, plan, job, store, files, display)
        _write(output, plan, store, ours)
    return Grid(output)


def _check_arguments(output: Path, scheduler: Any, workers: int | None, timeout: float) -> None:
    check_writable(output)
    if isinstance(scheduler, str) and not scheduler.strip():
        raise InputError("--scheduler is empty. Give its address, or leave it out to use this machine.")
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine, and --scheduler brings its own. Keep one.")
    if workers is not None and not 1 <= workers <= 4096:
        raise InputError(f"--workers must be from 1 to 4096, not {workers}.")
    if not 0 < timeout <= 1e6:
        raise InputError(f"--timeout must be above 0 and at most 1e6 seconds, not {timeout:g}.")


def _variables_to_drop(without: Iterable[str]) -> list[str]:
    lists = [without] if isinstance(without, str) else without
    names = sorted({name.strip() for each in lists for name in each.split(",")} - {""})
    for name in _INDISPENSABLE.intersection(names):
        raise InputError(f"--without {name}: a result cannot do without it. Name larger variables.")
    return names


def _without_backend(choices: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The back end is for the workers to check: this machine need not have their hardware."""
    settings, late = dotted(choices.get("settings") or {}), {}
    if isinstance(choices.get("backend"), str):
        settings, choices = {"backend": choices["backend"], **settings}, choices | {"backend": None}
    for key in list(settings):
        if (name := canonical(key)) == "backend" and isinstance(settings[key], str):
            late["backend.name"] = settings.pop(key).strip().lower()
        elif name.startswith("backend.") and name != "backend.threads":
            late[name] = settings.pop(key)
    return choices | {"settings": settings}, late


def _checked_start(plan: Plan, start: Any, files: needs.Files) -> Any:
    if start is None:
        return None
    plan.try_start(start)
    if isinstance(start, str | os.PathLike) and os.path.isfile(start):
        files.add(start := os.path.abspath(start))
    return start


def _take_up(store: Store, output: Path, ours: str, files: needs.Files, retry: bool, overwrite: bool) -> bool:
    """Get the store ready for this run. Returns whether there is anything to do."""

    def refuse_mixing(path: Path, theirs: str, inputs: Mapping[str, str]) -> None:
        changed = difference(theirs, ours) or ((file := files.changed(inputs)) and f"the file {file}")
        if changed:
            raise InputError(
                f"{path} holds models of another grid: there is a change in {changed}. Old and new are not "
                "mixed. Choose another output, or start anew with --overwrite."
            )

    if overwrite:
        store.begin(ours)
    elif store.identity is not None and store.counts()[0]:
        refuse_mixing(store_path(output), store.identity, store.inputs)
    elif output.exists() and output.stat().st_size:
        if not is_grid(output):
            raise InputError(
                f"{output} exists, and is not a grid. Choose another output, or add --overwrite."
            )
        about = summary(earlier := Grid(output))
        refuse_mixing(output, about["identity"], about["inputs"])
        if not (retry and about["failures"]):
            return False
        store.begin(ours, records(earlier), about["inputs"])
    else:
        store.begin(ours)
    if retry:
        store.forget_failures()
    return True


def _job(plan: Plan, files: needs.Files, is_remote: bool, objects: Any) -> dict[str, Any]:
    import cloudpickle

    manifest = files.manifest() if is_remote else {}
    try:
        cloudpickle.dumps(plan.cases)
        packed = cloudpickle.dumps(objects)
    except Exception as error:
        raise InputError(
            f"A component cannot be sent to the workers: {error}. Open files in prepare()."
        ) from None
    return {
        "objects": packed,
        "files": manifest,
        "files_digest": hashlib.sha256(json.dumps(manifest).encode()).hexdigest()[:16],
        "named": files.named,
        "data_folder": files.data_folder,
        "threads": plan.cases[0]["backend"].get("threads") or 1,
    }


def _solve(
    client: Any, plan: Plan, job: dict[str, Any], store: Store, files: needs.Files, display: Progress
) -> None:
    from .batches import Backlog
    from .dispatch import Dispatcher

    backlog = Backlog(plan, store.__contains__ if display.done else None, len(plan.space) - display.done)
    with contextlib.closing(Dispatcher(client, job, backlog, display.tell).records()) as arrivals:
        for finished, inputs in arrivals:
            for path, digest in inputs:
                if files.changed({path: digest}):
                    raise InputError(
                        f"{path} has changed during the run. Put it back and run the command again, or start "
                        "anew with --overwrite."
                    )
            if finished:
                store.add(finished, dict(inputs))
            display.advance(len(finished), sum(record.failure is not None for record in finished))


def _write(output: Path, plan: Plan, store: Store, ours: str) -> None:
    from .writer import write

    about = {"title": f"Grid of {len(plan.space)} models", "helios_version": __version__, "identity": ours}
    target = output.resolve()
    for draft in target.parent.glob(
        f".{glob.escape(target.stem[:100])}.{'[0-9a-f]' * 8}.part{glob.escape(target.suffix)}"
    ):
        draft.unlink(missing_ok=True)  # of a run that was killed while it wrote
    try:
        write(output, plan.space, plan.units, store, about)
    except InputError as error:
        raise InputError(
            f"{error} The models are safe in {store.path.name}: run the command again."
        ) from None
    store.remove()

"""Solving a grid, from the arguments to the file."""

import glob
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from helios_core import InputError, __version__
from helios_core.cli import ProgressDisplay
from helios_core.files import check_writable

from ..workers.cluster import check_options, connected
from ..workers.pool import Pool
from ..workers.process import Failure, Job
from ..workers.requirements import InputFiles, plugins_of
from .grid_file import Grid, is_grid, records, summary
from .identity import difference, identity
from .plan import Plan
from .records import failed
from .settings import dotted
from .store import Store, open_store, store_path
from .variations import Variations, canonical
from .work import SolveModels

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
    check_writable(output)
    check_options(scheduler, workers, timeout)
    without = _variables_to_drop(without)
    choices, backend = _without_backend(choices) if scheduler is not None else (choices, {})
    plan = Plan(config, choices, Variations(vary or {}, rows, sobol, seed))
    sections = {canonical(key).partition(".")[0] for key in plan.numeric}
    files = InputFiles(plan.cases, plan.inputs, set(plan.cases[0]) if plan.numbers_choose_files else sections)
    start = _checked_start(plan, start, files)
    for path in (config, rows, *files.checksums):
        if isinstance(path, str | os.PathLike) and output.exists() and output.samefile(path):
            raise InputError(f"-o {output} would overwrite an input of this run. Choose another name.")
    plugins = plugins_of(plan.cases)
    flags = {"--start": start, "--cold": cold, "--without": without}
    ours = identity(plan, files.checksums, plugins, flags | backend)

    with open_store(output) as store:
        if not _take_up(store, output, ours, files, retry, overwrite):
            ProgressDisplay(shown=progress).tell(f"{output} is complete already.")
            return Grid(output)
        done, total = store.counts()[0], len(plan.points)
        with ProgressDisplay(total=total, unit="models", done=done, shown=progress) as display:
            if done:
                display.tell(f"Going on from the {done} models in {store.path.name}.")
            if done < total:
                line_key = None if cold or start is not None else plan.line_key
                work = SolveModels(plan.task(0), backend, start, line_key, without)
                threads = plan.cases[0]["backend"].get("threads") or 1
                job = Job(work, plugins, files, threads, is_remote=scheduler is not None)
                with (
                    connected(scheduler, workers, threads) as client,
                    Pool(client, job, timeout, display.tell) as pool,
                ):
                    _solve(pool, plan, store, files, display)
        _write(output, plan, store, ours)
    return Grid(output)


def _variables_to_drop(without: Iterable[str]) -> list[str]:
    lists = [without] if isinstance(without, str) else without
    names = sorted({name.strip() for each in lists for name in each.split(",")} - {""})
    for name in _INDISPENSABLE.intersection(names):
        raise InputError(f"--without {name}: a result cannot do without it. Name larger variables.")
    return names


def _without_backend(choices: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The back end is for the workers to check: this machine need not have their hardware."""
    settings, backend = dotted(choices.get("settings") or {}), {}
    if isinstance(choices.get("backend"), str):
        settings, choices = {"backend": choices["backend"], **settings}, choices | {"backend": None}
    for key in list(settings):
        if (name := canonical(key)) == "backend" and isinstance(settings[key], str):
            backend["backend.name"] = settings.pop(key).strip().lower()
        elif name.startswith("backend.") and name != "backend.threads":
            backend[name] = settings.pop(key)
    return choices | {"settings": settings}, backend


def _checked_start(plan: Plan, start: Any, files: InputFiles) -> Any:
    if start is None:
        return None
    plan.try_start(start)
    if isinstance(start, str | os.PathLike) and os.path.isfile(start):
        files.add(start := os.path.abspath(start))
    return start


def _take_up(store: Store, output: Path, ours: str, files: InputFiles, retry: bool, overwrite: bool) -> bool:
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


def _solve(pool: Pool, plan: Plan, store: Store, files: InputFiles, display: ProgressDisplay) -> None:
    stored, failures = store.counts()
    tasks = ((number, plan.task(number)) for number in plan.order() if not (stored and number in store))
    for outcomes in pool.stream(tasks, len(plan.points) - stored, plan.points.shape[plan.line_axis]):
        finished, inputs = [], dict[str, str]()
        for number, outcome in outcomes:
            record, read = (failed(number, outcome.reason), {}) if isinstance(outcome, Failure) else outcome
            if path := files.changed(read):
                raise InputError(
                    f"{path} has changed during the run. Put it back and run the command again, or start "
                    "anew with --overwrite."
                )
            finished.append(record)
            inputs |= read
            failures += record.failure is not None
        if finished:
            store.add(finished, inputs)
        display.advance(len(finished), f"{failures} failed")


def _write(output: Path, plan: Plan, store: Store, ours: str) -> None:
    from .writer import write

    about = {"title": f"Grid of {len(plan.points)} models", "helios_version": __version__, "identity": ours}
    target = output.resolve()
    for draft in target.parent.glob(
        f".{glob.escape(target.stem[:100])}.{'[0-9a-f]' * 8}.part{glob.escape(target.suffix)}"
    ):
        draft.unlink(missing_ok=True)  # of a run that was killed while it wrote
    try:
        write(output, plan.points, plan.units, store, about)
    except InputError as error:
        raise InputError(
            f"{error} The models are safe in {store.path.name}: run the command again."
        ) from None
    store.remove()

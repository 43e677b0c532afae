"""`helios check`."""

import shlex
import textwrap
from pathlib import Path
from typing import Any

import attrs
import click

from helios_core import InputError, Result
from helios_core.cli import model_options, print_json, running, say

from .budget import Budget, Trial
from .change import FLUX_ALLOWED, KELVIN_ALLOWED
from .refinements import Keys, as_flags

_UNSEEN = (
    "the opacities' own error, and detail finer than their tables; and physics that the model leaves out, "
    "such as missing absorbers or clouds, photochemistry and winds"
)
_ALLOWED = f"{KELVIN_ALLOWED:g} K or {FLUX_ALLOWED:.0%}"
_ROW = "{:1} {:<15}{:<24}{:<10}{:<21}{}"


@click.command("check")
@click.argument("path", metavar="RESULT.nc", type=click.Path(path_type=Path, readable=False))
@model_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr.")
def command(path: Path, choices: dict[str, Any], as_json: bool) -> None:
    """Measure how much of a result is numerical error.

    The model is solved again with twice the layers, bins and g-points, more streams, random overlap, and from a
    hot and a cold start. Each row says how far the temperature and the spectrum move, and with which setting.
    The flags of `helios solve` serve to choose a back end, or to name files that have moved.
    """
    result = Result.load(path)
    if not result.converged:
        resume = shlex.join(["helios", "solve", "--start", str(path), "-o", str(_beside(path, "resumed"))])
        raise InputError(f"{path} is no equilibrium ({result.status}). Go on from it first: {resume}")
    with running():
        budget = Budget(result, choices)
    say(result.attributes["title"], err=as_json)
    say(
        _ROW.format("", "check", "temperature, at most", "flux, rms", " flux, at most", "setting"),
        err=as_json,
    )
    trials, waiting = [], budget.trials()
    while True:
        with running():
            trial = next(waiting, None)
        if trial is None:
            break
        trials.append(trial)
        say(_row(trial), err=as_json)

    mends = _Mends(path, choices, budget)
    for line in _verdict(trials, mends):
        say(line, err=as_json)
    say(f"This check cannot see {_UNSEEN}.", "Note")
    for text in budget.repeated.warnings:
        say(text, "Warning")
    if as_json:
        checks = [{"name": t.name, **attrs.asdict(t.change), "mend": mends.of(t)} for t in trials if t.change]
        skipped = [{"name": t.name, "reason": t.reason, "failed": t.failed} for t in trials if t.reason]
        print_json({"checks": checks, "skipped": skipped, "unseen": _UNSEEN})


@attrs.frozen
class _Mends:
    """The commands that make a trial's result."""

    path: Path
    choices: dict[str, Any]
    budget: Budget

    def of(self, trial: Trial) -> str:
        words = ["helios", "spectrum" if self.budget.is_fixed else "solve", str(self.path)]
        if not self.budget.is_fixed:
            words += ["--start", f"{trial.start:g}" if trial.start else str(self.path)]
        elif self.budget.has_transit:
            words.append("--transmission")
        for name, value in self.choices.items():
            if name != "settings":
                words += [f"--{name}={one}" for one in (value if isinstance(value, tuple) else [value])]
        words += as_flags(self.budget.kept | self.choices.get("settings", {}) | trial.keys)
        return shlex.join([*words, "-o", str(_beside(self.path, trial.name))])


def _beside(path: Path, word: str) -> Path:
    return path.with_name(f"{path.stem}.{word}.nc")


def _row(trial: Trial) -> str:
    if not (moved := trial.change):
        return f"{'?' if trial.failed else ' '} {trial.name:<15}{trial.reason}"
    setting = f"--start {trial.start:g}" if trial.start else " ".join(as_flags(trial.keys)[1::2])
    return _ROW.format(
        "!" if moved.matters else "",
        trial.name,
        f"{moved.temperature_K:6.1f} K, {moved.pressure_bar:.3g} bar",
        f"{moved.flux:7.2%}",
        f"{moved.worst_flux:7.2%}, {moved.wavelength_um:.3g} µm",
        textwrap.shorten(setting, 60, placeholder=" ...")
        + ("" if moved.transit_ppm is None else f" (transit: {moved.transit_ppm:.0f} ppm)"),
    ).rstrip()


def _verdict(trials: list[Trial], mends: _Mends) -> list[str]:
    large = [trial for trial in trials if trial.change and trial.change.matters]
    lines = [] if large else [f"No check that ran moves the result by more than {_ALLOWED}."]
    if any(trial.name == "repeat" for trial in large):
        lines += [
            "The same settings now give another answer: the code, a file or a flag differs. To renew it:"
        ]
        lines += [f"  {mends.of(trials[0])}"]
    if coarse := [trial for trial in large if trial.keys]:
        keys: Keys = {key: value for trial in coarse for key, value in trial.keys.items()}
        lines += [f"Over {_ALLOWED}: {', '.join(trial.name for trial in coarse)}. Run this, and check again:"]
        lines += [f"  {mends.of(Trial('finer', keys))}"]
    for trial in large:
        if trial.start:
            lines += [
                f"From {trial.start:g} K there is a second equilibrium. No setting decides between them. To see it:"
            ]
            lines += [f"  {mends.of(trial)}"]
    if failed := [trial.name for trial in trials if trial.failed]:
        lines += [f"Unknown, since they gave no answer: {', '.join(failed)}."]
    return lines

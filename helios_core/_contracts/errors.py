"""The errors that reach users as one message, without a traceback."""

from collections.abc import Iterable
from pathlib import Path


class HeliosError(Exception):
    """Base of every error that helios-rt raises on purpose."""


class InputError(HeliosError, ValueError):
    """Bad input. The message names the file or key, and the mend."""


class PluginError(HeliosError):
    """A component is broken or cannot run here. The message names it."""


class ModelWarning(UserWarning):
    """One of `Result.warnings`. Models that derive from one another give each kind once."""


class NotConvergedWarning(UserWarning):
    """No equilibrium was found: the result holds the last state, and `converged` is False."""


def unreadable(path: Path, error: Exception) -> InputError:
    """The message for a file that cannot be opened or ends early."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file. Check the path.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{path} is a folder. Name a file in it.")
    if isinstance(error, PermissionError):
        return InputError(f"{path}: no permission to read it.")
    return InputError(f"{path} is damaged or cut short ({error}). Copy or download it again.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that gives the nearest match to a misspelt `word`, or else lists what is known."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6):
        return f"Did you mean '{by_lower[close[0]]}'?"
    return f"Known: {', '.join(sorted(by_lower.values())) or 'none'}."

"""The stepper of a HELIOS run that only post-processes a profile."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from helios_core import InputError
from helios_core.plugin import option


@attrs.frozen
class Hold:
    """No steps: the temperatures are those of a file, and the run gives their spectrum."""

    profile: Path = option(help="A result, or a text table of pressure and temperature.")

    def iterate(self, problem: Any, start: Any) -> Iterator[Any]:
        raise InputError(
            f"The temperatures are held at those of {self.profile}, so there is nothing to solve. Call "
            "helios_core.spectrum(profile, config) with that file, or choose the stepper newton."
        )

"""An opacity source whose table fixes the gas brings its chemistry along, unless the user names one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .choice import choose, fields_of
from .config import Config


def with_own_chemistry(config: Config, own: Mapping[str, Any]) -> Config:
    """The user's options win, so that the source sees any that contradict it."""
    (given,) = config.chosen("chemistry")
    choice = choose("chemistry", {"name": given.name, **own}, Path())
    if "chemistry" in config.named or not given.options.keys() <= fields_of(choice.cls).keys():
        return config
    for name, value in given.options.items():
        choice = choice.set((name,), value, Path())
    new = config.updated({})
    new.choices["chemistry"], new.as_asked = [choice], config
    return new

"""The closed forms, with the constants that the package ships."""

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np

from .alkali import Alkali
from .bands import Pair
from .molecule import Molecule

CONSTANTS = Path(__file__).with_name("constants.json")

Model = Molecule | Alkali | Pair
_KINDS: dict[str, Any] = {"Molecule": Molecule, "Alkali": Alkali, "Pair": Pair}


def read_models(path: Path) -> dict[str, Model]:
    """The model of each gas and pair in a file that the fitting program wrote."""
    entries = json.loads(path.read_text(encoding="utf-8"))
    return {
        name: _KINDS[entry.pop("kind")](
            **entry | {"bands": np.array(entry["bands"]), "span": (*entry["span"],)}
        )
        for name, entry in entries.items()
    }


@functools.cache
def fitted() -> dict[str, Model]:
    return read_models(CONSTANTS)

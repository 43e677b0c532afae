"""The chemistry that leaves the gas to a premixed table."""

from typing import ClassVar, NoReturn

import attrs

from helios_core import InputError
from helios_core.plugin import Setup, option


@attrs.frozen
class Premixed:
    """The gas that the run's premixed table from `helios ktable mix` was made of."""

    metallicity: float | None = option(None, minimum=0, help="The table's. Another value is refused.")
    c_to_o: float | None = option(None, minimum=0, help="Likewise.")

    follows_table: ClassVar[bool] = True

    def prepare(self, setup: Setup) -> NoReturn:
        """A table that knows its gas stands in for the chemistry, which is then not prepared."""
        raise InputError(
            "The chemistry 'premixed' needs a table from `helios ktable mix` that holds its gas, and no opacity "
            "source is one. Choose another --chemistry."
        )

"""The settings of a run of HELIOS-K, from its log (Info_NAME.dat) or else its param.dat."""

from pathlib import Path

import attrs
import numpy as np

from helios_core import InputError
from helios_core.files import read_text

from .text import blocks

# The log words some settings otherwise than param.dat does (heliosk.cu).
_AS_IN_PARAM = {
    "pinfile": "pfile",
    "speciesinfile": "speciesfile",
    "useindividualbins": "binsfile",
    "useoutputedges": "outputedgesfile",
    "sub-lorentzianfile": "sublorentzianfile",
}
_NOT_OF_ONE_GAS = {
    "speciesfile": "is of a mixture (SpeciesFile). Run HELIOS-K for each gas, and join the tables with "
    "`helios ktable mix`",
    "pfile": "has several pressures in a file (PFile). Run HELIOS-K for each pressure",
    "ciasystem": "is of a CIA pair (ciaSystem), not of a gas. Give HITRAN's .cia file to --opacity instead",
}


@attrs.frozen
class Settings:
    file: Path
    values: dict[str, str]
    """Those that are set, by their keys in param.dat, in lower case and without spaces."""

    @property
    def is_log(self) -> bool:
        return self.file.name != "param.dat"

    @property
    def span(self) -> tuple[float, float]:
        """1/cm."""
        return self.number("numin"), self.number("numax")

    def number(self, key: str, default: float = np.nan) -> float:
        try:
            if np.isfinite(value := float(self.values.get(key, default))):
                return value
        except ValueError:
            pass
        raise InputError(f"{self.file} must give a number for '{key}'. Mend it.")

    def samples(self, width: float, bins: float) -> int:
        """How many a full spectrum of this width has; 0 if that is not said."""
        points, each, step = (self.number(key, 0) for key in ("numberofpoints", "nnuperbin", "dnu"))
        return round(points or bins * each or (width / step if step else 0))

    def spectrum_is_even(self) -> bool:
        """With a binsFile it is, if it was sampled by dnu and not by "Nnu per bin"."""
        if "sublorentzianfile" in self.values:
            return False
        if not self.is_log:
            return not self.number("nnuperbin", 0)
        # The log gives "Nnu per bin" either way.
        width, step = self.span[1] - self.span[0], self.number("dnu", 0)
        return bool(step) and self.samples(width, self.number("nbins", 0)) == round(width / step)

    @property
    def bins_file(self) -> Path:
        return self.file.parent / Path(self.values["binsfile"]).name

    def bin_edges(self, output: Path) -> list[float]:
        """1/cm, from the binsFile. They replace the range and nbins of param.dat; the log has them already."""
        file = self.bins_file
        if not file.is_file():
            raise InputError(
                f"{output} has uneven bins, whose edges only HELIOS-K's binsFile gives. Put {file.name} beside it."
            )
        edges = [edge for block in blocks(file) for edge in block.columns(("the wavenumber",), True)[0]]
        if len(edges) < 2 or (self.is_log and not np.allclose((edges[0], edges[-1]), self.span)):
            raise InputError(f"{file} must list the edges from the run's numin to its numax. Fetch its own.")
        if self.is_log and len(edges) - 1 != (bins := self.number("nbins")):
            raise InputError(f"{file} has {len(edges) - 1} bins, but the run had {bins:g}. Fetch its own.")
        return edges


def find_settings(output: Path, name: str) -> Settings | None:
    """The log has what was used; param.dat can be overridden on HELIOS-K's command line."""
    candidates = map(output.with_name, (f"Info_{name}.dat", "param.dat"))
    if not (file := next(filter(Path.is_file, candidates), None)):
        return None
    values = {}
    for line in read_text(file).split("\n"):
        key, _, value = line.partition("=" if "=" in line else ":")
        key = key.replace(" ", "").lower()
        if value.strip() not in ("", "-"):
            values[_AS_IN_PARAM.get(key, key)] = value.strip()
    for key, problem in _NOT_OF_ONE_GAS.items():
        if key in values:
            raise InputError(f"{output}, as {file.name} shows, {problem}.")
    return Settings(file, values)

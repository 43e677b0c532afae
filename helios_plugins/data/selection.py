"""Which files of a set the flags of `helios data fetch` ask for."""

import math
from collections.abc import Sequence

from helios_core import InputError
from helios_core.plugin import Notice, hooks

from .._shared.datasets import Atlas, Dataset


def selected(
    dataset: Dataset,
    gases: Sequence[str],
    planets: Sequence[str],
    temperature: str | None,
    metallicity: str | None,
) -> list[str]:
    if gases and not dataset.gases:
        raise InputError(f"{dataset.name} has no gases to choose from. Leave --gases out.")
    if isinstance(dataset, Atlas):
        return _stars(dataset, planets, temperature, metallicity)
    if planets or temperature or metallicity:
        raise InputError(
            "--planet, --temperature and --metallicity are for phoenix and kurucz. Leave them out."
        )
    return _tables(dataset, " ".join(gases).replace(",", " ").split()) if gases else dataset.usual


def _tables(dataset: Dataset, words: Sequence[str]) -> list[str]:
    """The usual CIA comes with any choice."""
    names = [name for name in dataset.usual if name.startswith("CIA/")]
    for word in words:
        groups = {"all": list(dataset.offered), "usual": dataset.usual}
        names += groups.get(word.lower()) or [dataset.gases[dataset.spelt(word)]]
    return [name for name in dataset.offered if name in names]


def _stars(
    atlas: Atlas, planets: Sequence[str], temperature: str | None, metallicity: str | None
) -> list[str]:
    if not planets and not temperature:
        raise InputError(
            f"Say which star, as in `helios data fetch {atlas.name} --planet WASP-43b` or `helios data fetch "
            f"{atlas.name} --temperature 4520 --metallicity 0.1`."
        )
    names = []
    for star in [_host(planet) for planet in planets] or [{}]:
        kelvin = temperature or star.get("star.temperature")
        if kelvin is None or isinstance(kelvin, Notice):
            raise InputError("The temperature of that planet's star is not known. Give --temperature.")
        metals = metallicity or star.get("star.metallicity", 0)
        names += atlas.around(_span(str(kelvin), "--temperature"), _span(str(metals), "--metallicity"))
    return list(dict.fromkeys(names))


def _host(planet: str) -> dict[str, object]:
    if (found := hooks().helios_planet(name=planet)) is None:
        raise InputError(
            f"There is no planet '{planet}'. Check the name, run `helios data fetch planets`, or give "
            "--temperature and --metallicity."
        )
    return dict(found)


def _span(text: str, flag: str) -> tuple[float, float]:
    try:
        ends = [float(end) for end in text.split(":")]
    except ValueError:
        ends = []
    if len(ends) not in (1, 2) or not all(map(math.isfinite, ends)):
        raise InputError(f"{flag} takes a number or LOW:HIGH, not '{text}'.")
    return min(ends), max(ends)

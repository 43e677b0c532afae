"""STScI's atlases of model stars. A file has one temperature and metallicity, and every gravity."""

import bisect
from collections.abc import Sequence

import attrs

from helios_core import InputError

from .dataset import Dataset, Remote

_STSCI = "https://archive.stsci.edu/hlsps/reference-atlases/cdbs/grid"
_LICENCE = "see https://archive.stsci.edu/hlsp/reference-atlases"
Span = tuple[float, float]


@attrs.frozen(kw_only=True)
class Atlas(Dataset):
    temperatures: Sequence[int]
    """K."""
    metallicities: dict[float, str]
    """The folder of each."""

    def around(self, temperatures: Span, metallicities: Span) -> list[str]:
        """The files that surround every star in these ranges. Past its ends, [M/H] is held."""
        coolest, hottest = self.temperatures[0], self.temperatures[-1]
        if outside := [kelvin for kelvin in temperatures if not coolest <= kelvin <= hottest]:
            other = "phoenix" if self.name != "phoenix" and 2000 <= outside[0] <= 70000 else "blackbody"
            raise InputError(
                f"The {self.name} models are for {coolest} to {hottest} K, not {outside[0]:g} K. Check the "
                f"star's temperature, or use the star {other}."
            )
        return [
            _name(self.metallicities[metallicity], kelvin)
            for metallicity in _enclosing(sorted(self.metallicities), metallicities)
            for kelvin in _enclosing(self.temperatures, temperatures)
        ]


def _enclosing(nodes: Sequence[float], span: Span) -> Sequence[float]:
    first = max(bisect.bisect_right(nodes, span[0]) - 1, 0)
    return nodes[first : bisect.bisect_left(nodes, span[1]) + 1]


def _name(folder: str, kelvin: float) -> str:
    return f"{folder}/{folder}_{kelvin}.fits"


def _atlas(
    address: str, megabytes: float, temperatures: list[int], metallicities: dict[float, str], **words: str
) -> Atlas:
    names = [_name(folder, kelvin) for folder in metallicities.values() for kelvin in temperatures]
    return Atlas(
        name=words["name"],
        summary=words["summary"],
        credit=words["credit"],
        licence=_LICENCE,
        use=f"--star {words['name']}",
        offered={name: Remote(f"{_STSCI}/{address}/{name}", megabytes, usual=False) for name in names},
        temperatures=temperatures,
        metallicities=metallicities,
    )


PHOENIX = _atlas(
    "phoenix",
    8,
    [
        *range(2000, 7000, 100),
        *range(7000, 12000, 200),
        *range(12000, 20000, 500),
        *range(20000, 70001, 1000),
    ],
    {-tenths / 10: f"phoenixm{tenths:02d}" for tenths in range(0, 41, 5)}
    | {0.3: "phoenixp03", 0.5: "phoenixp05"},
    name="phoenix",
    summary="PHOENIX stars of 2000-70000 K and [M/H] -4 to 0.5; only those around your star",
    credit="F. Allard et al., from STScI's reference atlases",
)
KURUCZ = _atlas(
    "ck04models",
    0.07,
    [*range(3500, 13000, 250), *range(13000, 50001, 1000)],
    {-tenths / 10: f"ckm{tenths:02d}" for tenths in range(5, 26, 5)}
    | {0: "ckp00", 0.2: "ckp02", 0.5: "ckp05"},
    name="kurucz",
    summary="ATLAS9 stars of 3500-50000 K and [M/H] -2.5 to 0.5; only those around your star",
    credit="Castelli & Kurucz 2004, from STScI's reference atlases",
)

"""What `helios inspect` says of the tables that Mie clouds read."""

from helios_core.constants import MICRON
from helios_core.files import TextTable

from ..opacity.clouds import precomputed
from ..opacity.clouds.indices import Indices


def describe_particles(table: TextTable) -> dict[str, str] | None:
    if table.find("size parameter") is not None and precomputed.is_precomputed(table):
        size = precomputed.one_size(table)
        ends = size.sections.wavelength[[0, -1]] / MICRON
        return {
            "format": "Mie cross-sections (LX-MIE), cm² a particle",
            "radius": f"{size.radius / MICRON:.4g} µm",
            "wavelength": f"{ends[0]:.4g} to {ends[1]:.4g} µm, {len(table.lines)} points",
        }
    if [name.lower() for name in table.names[1:]] != ["n", "k"]:
        return None
    indices = Indices.from_table(table, None if table.units[0] else "um")
    ends = indices.wavelength[[0, -1]] / MICRON
    unit = "µm" if table.units[0] else "(unit not stated)"
    return {
        "format": "refractive indices",
        "wavelength": f"{ends[0]:.4g} to {ends[1]:.4g} {unit}, {len(table.lines)} points",
        "n": f"{indices.n.min():.4g} to {indices.n.max():.4g}",
        "k": f"{indices.k.min():.3g} to {indices.k.max():.3g}",
    }

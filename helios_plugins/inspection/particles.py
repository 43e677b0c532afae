"""What `helios inspect` says of the tables that Mie clouds read."""

from helios_core import InputError
from helios_core.constants import MICRON
from helios_core.files import TextTable

from ..opacity.clouds import precomputed
from ..opacity.clouds.indices import Indices, stated_density, with_known_layout


def describe_particles(table: TextTable) -> dict[str, str] | None:
    if table.find("size parameter") is not None and precomputed.is_precomputed(table):
        size = precomputed.one_size(table)
        ends = size.sections.wavelength[[0, -1]] / MICRON
        return {
            "format": "Mie cross-sections (LX-MIE), cm² a particle",
            "radius": f"{size.radius / MICRON:.4g} µm",
            "wavelength": f"{ends[0]:.4g} to {ends[1]:.4g} µm, {len(table.lines)} points",
        }
    table = with_known_layout(table).with_columns(None, "opacity.mie.columns")
    if table.find("n", "real") is None or table.find("k", "imaginary", "imag") is None:
        return None
    try:
        indices, unit = Indices.from_table(table, None), "µm"
    except InputError:
        indices, unit = Indices.from_table(table, "um"), "(unit not stated)"
    ends = indices.wavelength[[0, -1]] / MICRON
    density = {"density": f"{stated_density(table):g} g/cm³"} if table.layout == "optool" else {}
    return {
        "format": "refractive indices" + (f" ({table.layout})" if table.layout else ""),
        "wavelength": f"{ends[0]:.4g} to {ends[1]:.4g} {unit}, {len(table.lines)} points",
        "n": f"{indices.n.min():.4g} to {indices.n.max():.4g}",
        "k": f"{indices.k.min():.3g} to {indices.k.max():.3g}",
    } | density

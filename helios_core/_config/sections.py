"""The keys of the configuration that belong to no component."""

from pathlib import Path

import attrs

from .._contracts.spectral import MAX_BINS, MAX_G_POINTS
from .options import option

MAX_LAYERS = 2000


@attrs.frozen
class PlanetSection:
    """The planet. A name sets its numbers and its star's; keys beside it override them."""

    name: str | None = option("HD 189733b", help="A planet that a plugin knows.")
    label: str | None = option(None, help="Your own title for the model, in summaries and plots.")
    gravity: float = option(1950.0, unit="cm/s2", minimum=10, maximum=1e8, help="Gravity; not its logarithm.")
    mass: float | None = option(
        None, unit="M_jup", above=0, help="In place of gravity, which then follows from it and the radius."
    )
    radius: float = option(1.216, unit="R_jup", above=0, maximum=1000, help="Radius at reference_pressure.")
    semi_major_axis: float = option(0.03142, unit="au", above=0, help="Distance from the star.")
    internal_temperature: float = option(
        0.0, unit="K", minimum=0, maximum=1e4, help="The interior gives the flux σT⁴ of this temperature."
    )
    redistribution: float = option(
        2 / 3, minimum=0, maximum=1, help="f: 1/4 for the whole globe, 2/3 for the day side, 0 for no star."
    )
    radius_at: str | None = option(
        None,
        choices=("transit", "photosphere", "surface", "reference-pressure"),
        help="What `radius` is the radius of. With it, an eclipse has the photosphere's area and gravity falls "
        "with height; without, as in the paper, the radius is at reference_pressure and serves for every bin.",
    )
    reference_pressure: float = option(
        10.0, unit="bar", above=0, help="Where the altitude is zero; the bottom, if that is higher up."
    )


@attrs.frozen
class StarSection:
    """The star, and the model of its spectrum."""

    temperature: float = option(5050.0, unit="K", minimum=0, maximum=1e6, help="Effective temperature.")
    radius: float = option(0.805, unit="R_sun", above=0, help="Radius.")
    log_g: float = option(4.53, minimum=-2, maximum=10, help="log10 of gravity in cm/s², for model spectra.")
    metallicity: float = option(0.0, minimum=-10, maximum=3, help="[Fe/H], for model spectra.")
    conserve_flux: bool = option(
        True, help="Scale the starlight inside the spectral grid to the full σT⁴; if false, drop the rest."
    )
    zenith_angle: float | None = option(
        None, unit="deg", minimum=0, maximum=89.9, help="Make starlight a beam; its cosine replaces f."
    )
    spherical: bool | None = option(
        None, help="Correct the beam's path for the planet's curvature; by default past 70°."
    )


@attrs.frozen
class GridSection:
    """The layers, which are even in log P."""

    layers: int = option(101, minimum=3, maximum=MAX_LAYERS, help="Number of layers.")
    top: float = option(1e-6, unit="bar", minimum=1e-15, help="Pressure at the top interface.")
    bottom: float = option(1e3, unit="bar", above=0, maximum=1e7, help="Pressure at the bottom interface.")


@attrs.frozen
class SpectrumSection:
    """The spectral grid. With none of these set it is the opacity tables' own, or else the paper's."""

    bins: int | None = option(None, minimum=1, maximum=MAX_BINS, help="Bins, even in wavenumber.")
    resolution: float | None = option(None, above=0, help="A constant λ/Δλ, in place of bins.")
    g_points: int | None = option(None, minimum=1, maximum=MAX_G_POINTS, help="Gauss points in each bin.")
    g_split: float | None = option(
        None, minimum=0.5, maximum=0.999, help="Give half of the g-points to the line cores, past this g."
    )
    edges: tuple[float, ...] | None = option(
        None,
        unit="um",
        minimum=1e-3,
        maximum=1e7,
        help="The edges of the bins, in place of the other keys for them.",
    )
    shortest: float | None = option(None, unit="um", minimum=1e-3, help="The blue end.")
    longest: float | None = option(None, unit="um", above=0, maximum=1e7, help="The red end.")


@attrs.frozen
class OpacitySection:
    """The opacity sources, which add up."""

    mixing: str = option(
        "correlated", choices=("correlated", "random-overlap"), help="How the gases' k-distributions combine."
    )


@attrs.frozen
class SurfaceSection:
    """The lower boundary."""

    enabled: bool = option(False, help="A floor whose temperature is solved for, in place of the mirror.")
    albedo: float | Path = option(0.0, minimum=0, maximum=1, help="The floor's albedo, or a spectrum file.")
    wavelength_unit: str | None = option(None, help="The unit of that file's wavelengths, if it states none.")
    columns: str | None = option(
        None, help='What its columns are, such as "wavelength [um]=1, albedo=Basalt".'
    )


@attrs.frozen
class ConvectionSection:
    """Convection, wherever the lapse rate would pass the adiabat."""

    enabled: bool = option(False, help="Solve for radiative-convective equilibrium.")
    adiabat: float | Path | None = option(
        None, above=0, maximum=1, help="dlnT/dlnP, or a table of it; by default from the heat capacity."
    )
    pressure_unit: str | None = option(None, help="The unit of that table's pressures, if it states none.")
    columns: str | None = option(None, help='What its columns are, such as "T [K], P [bar], adiabat".')


@attrs.frozen
class HeatingSection:
    """Extra heating."""

    path: Path | None = option(None, help="A table of pressure and heating, for each gram or each cm³.")
    unit: str | None = option(None, help="The unit of the heating, such as W/kg, if the file states none.")
    pressure_unit: str | None = option(None, help="The unit of its pressures, if the file states none.")
    columns: str | None = option(None, help='What its columns are, such as "P [bar], heating [W/kg]".')


@attrs.frozen
class ProfileSection:
    """Reading a text table of pressure and temperature."""

    pressure_unit: str | None = option(None, help="The unit of its pressures, if the file states none.")
    columns: str | None = option(None, help='What its columns are, such as "skip, P [bar], T [K]".')


@attrs.frozen
class StepperSection:
    """How equilibrium is sought."""

    max_iterations: int | None = option(
        None, minimum=1, maximum=1e8, help="Give up after this many; by default the stepper's own limit."
    )


@attrs.frozen
class ChemistrySection:
    """What the gas is made of."""


@attrs.frozen
class SolverSection:
    """How light is carried through the layers."""


@attrs.frozen
class BackendSection:
    """What runs the kernels; auto takes a GPU where one works and the job is big enough to gain."""


SECTIONS: dict[str, type] = {
    "planet": PlanetSection,
    "star": StarSection,
    "opacity": OpacitySection,
    "chemistry": ChemistrySection,
    "grid": GridSection,
    "spectrum": SpectrumSection,
    "surface": SurfaceSection,
    "convection": ConvectionSection,
    "heating": HeatingSection,
    "profile": ProfileSection,
    "solver": SolverSection,
    "stepper": StepperSection,
    "backend": BackendSection,
}

DEFAULT_COMPONENTS = {
    "star": "blackbody",
    "opacity": "builtin",
    "chemistry": "analytic",
    "solver": "noniso-scatter",
    "stepper": "newton",
    "backend": "auto",
}

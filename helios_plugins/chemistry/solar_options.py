"""The options of the chemistries that scale the solar abundances of Asplund et al. (2021)."""

from typing import Any

from helios_core.plugin import option


def metallicity_option() -> Any:
    return option(
        1.0,
        help="All elements past He as a multiple of solar (Asplund et al. 2021).",
        minimum=1e-6,
        maximum=1e5,
    )


def c_to_o_option() -> Any:
    return option(
        None, help="C/O by number, set by changing carbon. Solar is 0.59.", minimum=1e-6, maximum=1e3
    )

"""The NASA Exoplanet Archive's table with one row for each planet."""

from .dataset import Dataset, Remote

_COLUMNS = (
    "pl_name,pl_rade,pl_radelim,pl_rade_reflink,pl_bmasse,pl_bmasselim,pl_bmassprov,pl_orbsmax,pl_orbper,"
    "pl_orbeccen,st_teff,st_rad,st_mass,st_logg,st_met"
)
_QUERY = (
    f"https://exoplanetarchive.ipac.caltech.edu/TAP/sync?query=select+{_COLUMNS}+from+pscomppars&format=csv"
)

PLANETS = Dataset(
    name="planets",
    summary="every confirmed planet and its star, from the table of composite parameters",
    licence="see https://exoplanetarchive.ipac.caltech.edu",
    credit="the NASA Exoplanet Archive",
    caution="A planet's figures may come from several papers, which need not agree.",
    use="--planet NAME",
    offered={"pscomppars.csv": Remote(_QUERY, 2)},
    changes=True,
)

"""exo_k, the fastest peer that runs here, and PICASO, on the same table and column as HD 189733b."""

import contextlib
import io

import h5py
import numpy as np


def exo_k_atmosphere_options(path):
    import exo_k

    with h5py.File(path) as file:
        temperatures, pressures = file["temperatures"][:], file["pressures"][:]
        edges, nodes = file["interface wavelengths"][:], file["ypoints"][:]
        kappa = file["kpoints"][:].reshape(temperatures.size, pressures.size, -1, nodes.size)
    mass = 2.4 * 1.67262192e-24  # g
    table = exo_k.Ktable()
    table.mol, table.isotopolog_id = "H2O", 0  # the mixture stands in for one gas, in SI
    table.pgrid, table.tgrid = pressures / 10, temperatures.astype(float)
    table.logpgrid, table.p_unit, table.kdata_unit = np.log10(table.pgrid), "Pa", "m^2/molecule"
    table.wnedges = 1 / edges[::-1]
    table.wns = (table.wnedges[1:] + table.wnedges[:-1]) / 2
    table.ggrid, table.weights = nodes, np.polynomial.legendre.leggauss(nodes.size)[1] / 2
    table.gedges = np.concatenate([[0], np.cumsum(table.weights)])
    share = 1e-3
    table.kdata = np.ascontiguousarray(kappa.transpose(1, 0, 2, 3)[:, :, ::-1] * mass * 1e-4 / share) + 1e-60
    table.Np, table.Nt, table.Nw, table.Ng = table.kdata.shape
    database = exo_k.Kdatabase(None)
    database.add_ktables(table)
    return {
        "psurf": 1e8,
        "ptop": 0.1,
        "Nlay": 101,
        "grav": 19.5,
        "rcp": 2 / 7,
        "composition": {"H2": "background", "He": 0.18, "H2O": share},
        "k_database": database,
        "rayleigh": True,
        "Tstar": 5050.0,
        "flux_top_dw": 2 / 3 * 5.670374e-8 * 5050**4 * (0.805 * 6.957e8 / (0.03142 * 1.495978707e11)) ** 2,
    }


def flux_evaluation(path):
    """A function that changes T and has exo_k compute the heating once. numba has compiled it already."""
    import exo_k

    with contextlib.redirect_stdout(io.StringIO()):
        atmosphere = exo_k.Atm(Tsurf=2300.0, Tstrat=1200.0, **exo_k_atmosphere_options(path))

    def evaluate():
        atmosphere.set_T_profile(atmosphere.tlay + 0.1)
        return atmosphere.heating_rate(rayleigh=True)

    evaluate()
    return evaluate


def equilibrium(path):
    """exo_k's quickest way to equilibrium that we know: 600 or more flux evaluations."""
    import exo_k

    with contextlib.redirect_stdout(io.StringIO()):
        options = exo_k_atmosphere_options(path) | {"Tsurf": 2000.0, "Tstrat": 2000.0}
        options["bg_vmr"] = options.pop("composition")
        run = exo_k.Atm_evolution(acceleration_mode=1, dTmax_use_kernel=300, cp=12000.0, **options)
        run.equilibrate(Fnet_tolerance=2500, N_timestep_ini=1500, N_timestep_max=1500, timestep_factor=0.7)


def picaso_thermal_fluxes(column):
    """A function that has PICASO compute the thermal fluxes as its climate solver does, in five directions.

    Its own tables are not used: it is handed our optical depths, and their making is not timed.
    It returns the flux that leaves the top, erg/s/cm². `pip install --no-deps picaso` is enough for this.
    """
    from picaso.fluxes import get_thermal_1d

    absorption, scattering, _ = column.opacity()
    mass = np.diff(column.pressure[::2])[:, None, None] / column.gravity
    extinction = (absorption + scattering)[1::2]
    depth, albedo = (np.moveaxis(x, 2, 0).copy() for x in (extinction * mass, scattering[1::2] / extinction))
    albedo = albedo.clip(1e-10, 1 - 1e-10)  # its formulas divide by zero at either end
    edges, (nodes, weights) = 1 / column.grid.edges, np.polynomial.legendre.leggauss(5)
    centres, widths, cosines = (edges[1:] + edges[:-1]) / 2, -np.diff(edges), (nodes[:, None] + 1) / 2
    kelvin, pressure = column.temperature[::2].copy(), column.pressure[::2].copy()

    def evaluate():
        total = 0
        for share, tau, w0 in zip(column.grid.g_weights, depth, albedo, strict=True):
            _, (_, up, _, _) = get_thermal_1d(
                kelvin.size, centres, centres.size, 5, 1, kelvin, tau, w0, 0 * w0, pressure, cosines,
                0 * centres, 0, widths, 1,
            )  # fmt: skip
            total += share * (weights / 2 * cosines[:, 0]) @ up[:, 0, 0] @ widths
        return total

    evaluate()
    return evaluate

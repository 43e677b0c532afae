"""Results as NetCDF-4 files. docs/results.md describes the format."""

import io
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._contracts.errors import InputError, unreadable
from .._contracts.variable import Variable
from .._io.files import atomic_write, is_hdf5
from .._io.own_formats import hdf5_format

FORMAT, FORMAT_VERSION = "helios-rt result", 2
_AS_JSON = ("inputs", "origins", "plugins", "citations", "warnings", "notes")
_COORDINATES = {"layer": "pressure", "interface": "interface_pressure"}
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."  # the NetCDF-4 format's own mark
_MOST_BYTES = 8 << 30


def _file_attributes(attributes: Mapping[str, Any]) -> dict[str, Any]:
    import tomli_w

    return (
        {"format": FORMAT, "format_version": FORMAT_VERSION}
        | dict(attributes)
        | {name: json.dumps(attributes.get(name, {})) for name in _AS_JSON}
        | {"settings": tomli_w.dumps(attributes["settings"]), "converged": int(attributes["converged"])}
    )


def _variable_attributes(variable: Variable) -> dict[str, str]:
    return {"units": variable.units, "long_name": variable.description}


def write(path: Path, variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> None:
    """NetCDF-4 is HDF5 with dimension scales. h5netcdf takes longer to write it than a solve takes."""
    import h5py

    # HDF5 does not recover from a full disk, so the file is made in memory.
    image = io.BytesIO()
    with h5py.File(image, "w", track_order=True) as file:
        file.attrs.update(_file_attributes(attributes))
        stored: dict[str, Any] = {}
        sizes: dict[str, int] = {}
        for name, variable in variables.items():
            kinds = {"U": h5py.string_dtype(), "O": h5py.string_dtype(), "b": "i1"}
            values = variable.values.astype(
                kinds.get(variable.values.dtype.kind, variable.values.dtype), copy=False
            )
            stored[name] = file.create_dataset(name, data=values)
            stored[name].attrs.update(_variable_attributes(variable))
            sizes.update(zip(variable.dimensions, values.shape, strict=True))
        scales = {
            name: stored.get(name) or file.create_dataset(name, (size,), "f4") for name, size in sizes.items()
        }
        for name, scale in scales.items():
            scale.make_scale(name if name in stored else f"{_BARE_DIMENSION}{sizes[name]:10}")
        for name, variable in variables.items():
            for axis, dimension in enumerate(() if name in scales else variable.dimensions):
                h5py.h5ds.attach_scale(stored[name].id, scales[dimension].id, axis)
        stored["temperature"].attrs["coordinates"] = _COORDINATES["layer"]
        stored["flux_up"].attrs["coordinates"] = _COORDINATES["interface"]
    with atomic_write(path) as draft:
        draft.write_bytes(image.getbuffer())


def read(path: Path) -> tuple[dict[str, Variable], dict[str, Any]]:
    import h5netcdf
    import h5py

    try:
        _check_format(path)
        with h5py.File(path) as raw:
            if sum(getattr(item, "nbytes", 0) for item in raw.values()) > _MOST_BYTES:
                raise InputError(f"{path} is past the limit of 8 GiB for a result.")
        with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
            attributes = {k: v.item() if isinstance(v, np.generic) else v for k, v in file.attrs.items()}
            variables = {name: _read_variable(stored) for name, stored in file.variables.items()}
        attributes.setdefault("origins", "{}")  # version 1 has none
        attributes |= {name: json.loads(attributes[name]) for name in _AS_JSON}
        attributes["settings"] = tomllib.loads(attributes["settings"])
        attributes["converged"] = bool(attributes["converged"])
        for name in ("pressure", "temperature", "wavelength_edges", "flux"):
            if not np.isfinite(variables[name].values).all():
                raise ValueError(f"{name} is not finite")
    except InputError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise unreadable(path, error) from None
    del attributes["format"], attributes["format_version"]
    return variables, attributes


def _read_variable(stored: Any) -> Variable:
    values = np.asarray(stored[...])
    values = values.astype(str) if values.dtype.kind == "O" else values
    return Variable(
        stored.dimensions, values, stored.attrs.get("units", ""), stored.attrs.get("long_name", "")
    )


def holds_something_else(path: Path) -> bool:
    """Whether there is a sound HDF5 file at `path` that is no result, such as a grid or a table."""
    if not (path.is_file() and is_hdf5(path)):
        return False
    try:
        return hdf5_format(path) != FORMAT
    except InputError:
        return False


def _check_format(path: Path) -> None:
    name = hdf5_format(path, {FORMAT: FORMAT_VERSION})
    if name == "helios-rt grid":
        raise InputError(
            f"{path} is a grid of models. To take one out, in Python: "
            "helios_plugins.grids.Grid.load(GRID).result(NUMBER).save(FILE)."
        )
    if name != FORMAT:
        raise InputError(f"{path} is not a result of `helios solve`. `helios inspect` says what a file is.")


def as_dataset(variables: Mapping[str, Variable], attributes: Mapping[str, Any]) -> Any:
    import xarray

    arrays = {name: (v.dimensions, v.values, _variable_attributes(v)) for name, v in variables.items()}
    return xarray.Dataset(arrays, attrs=_file_attributes(attributes)).set_coords(list(_COORDINATES.values()))

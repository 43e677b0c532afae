"""A finished fit, and its file: NetCDF-4 with the groups that ArviZ reads. docs/fitting.md has the format."""

import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from helios_core import InputError, Result, __version__
from helios_core.files import atomic_write, hdf5_format, printable, unreadable
from helios_core.plugin import Array, Variable

if TYPE_CHECKING:
    from .forward import Tangent
    from .likelihood import Likelihood
    from .sampling import Samples

FORMAT, FORMAT_VERSION = "helios-rt fit", 1
PERCENTILES = (2.5, 16.0, 50.0, 84.0, 97.5)
_MOST_BYTES = 2 << 30
_AS_JSON = ("parameters", "sampler_options", "settings", "inputs", "citations", "warnings", "notes")
_MAY_BE_ABSENT = ("log_evidence", "chi2_fine")


class Fit:
    """The samples, the data, the best model and the credible bands of a fit."""

    def __init__(self, groups: Mapping[str, Any]) -> None:
        self._groups = dict(groups)
        stored = self._groups["/"].attrs
        facts = {
            key: value.item() if isinstance(value, np.generic) else value for key, value in stored.items()
        }
        facts |= {key: json.loads(facts[key]) for key in _AS_JSON}
        self.attributes: dict[str, Any] = dict.fromkeys(_MAY_BE_ABSENT) | facts
        """`chi2`, `points`, `log_evidence`, `models`, `failed`, `seconds`, `settings`, `inputs` and more."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Fit":
        """Read a fit's file of this or any earlier release."""
        import xarray

        if hdf5_format(Path(path), {FORMAT: FORMAT_VERSION}) != FORMAT:
            raise InputError(f"{path} is not a fit of `helios fit`. `helios inspect` says what a file is.")
        try:
            with xarray.open_datatree(path, engine="h5netcdf", decode_timedelta=False) as tree:
                if tree.nbytes > _MOST_BYTES:
                    raise InputError(f"{path} is past the limit of 2 GiB for a fit.")
                found = cls({node.path: node.to_dataset(inherit=False).load() for node in tree.subtree})
            found.best, found.samples  # noqa: B018  (a damaged file fails here, and not in some later use)
        except InputError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError) as error:
            raise unreadable(Path(path), error) from None
        return found

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NetCDF-4 file. A failure leaves any earlier file as it was."""
        image = io.BytesIO()  # HDF5 does not recover from a full disk
        self.to_xarray().to_netcdf(image, engine="h5netcdf")
        with atomic_write(Path(path)) as draft:
            draft.write_bytes(image.getbuffer())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the data with the model's band, the residuals, the temperatures and the corner plot."""
        from .figure import draw

        draw(self._groups["/"], self._groups["/observed_data"], self.parameters, self.samples, Path(path))

    def to_xarray(self) -> Any:
        """The same tree that `xarray.open_datatree` reads from the file."""
        import xarray

        return xarray.DataTree.from_dict(self._groups)

    def __repr__(self) -> str:
        about = self.attributes
        return f"<Fit: {printable(about['title'])}, χ² = {about['chi2']:.1f} for {about['points']} points>"

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """For each: `best`, `median`, `low` and `high` (at 16 and 84%), `unit` and `prior`."""
        return self.attributes["parameters"]

    @property
    def samples(self) -> dict[str, Array]:
        """Equally weighted draws from the posterior, by parameter."""
        stored = self._groups["/posterior"]
        return {name: stored[_stored_name(name)].values.ravel() for name in self.parameters}

    @property
    def best(self) -> Result:
        """The best model's equilibrium; of the day side, if the limb has one of its own."""
        stored = self._groups["/best_model"]
        variables = {
            name: Variable(
                array.dims, _text_or_numbers(array.values), array.attrs["units"], array.attrs["long_name"]
            )
            for name, array in stored.variables.items()
        }
        return Result(variables, json.loads(stored.attrs["attributes"]))

    @property
    def warnings(self) -> list[str]:
        """What may make the answer wrong, the gravest first."""
        return self.attributes["warnings"]

    @property
    def notes(self) -> list[str]:
        return self.attributes["notes"]


def _text_or_numbers(values: Any) -> Any:
    return values.astype(str) if values.dtype.kind == "O" else values


def _stored_name(name: str) -> str:
    """An offset is named after a user's label or file, and NetCDF's names hold no slash."""
    return printable(name).replace("/", "_").strip()


def assemble(
    likelihood: "Likelihood",
    samples: "Samples",
    draws: Any,
    best: "Tangent",
    bands: tuple[Array, Array],
    result: Result,
    facts: dict[str, Any],
) -> Fit:
    """`draws` index the samples, and `bands` are the predictions and temperatures of some of them."""
    from xarray import Dataset

    def described(dimensions: Any, values: Any, units: str, text: str) -> tuple[Any, Any, dict[str, str]]:
        return dimensions, values, {"units": units, "long_name": text}

    data, values, parameters, posterior = likelihood.data, samples.values[draws], {}, {}
    for each, column, top in zip(
        likelihood.parameters, values.T, likelihood.values(best.coordinates), strict=True
    ):
        low, median, high = np.percentile(column, (16, 50, 84)).tolist()
        summary = {"best": float(top), "median": median, "low": low, "high": high}
        parameters[each.name] = summary | {"unit": each.unit, "prior": str(each)}
        posterior[_stored_name(each.name)] = described(
            ("chain", "draw"), column[None], each.unit or "1", each.name
        )
    facts = facts | {"parameters": parameters, "points": data.observed.size, "settings": result.settings}
    facts = {"format": FORMAT, "format_version": FORMAT_VERSION, "title": result.attributes["title"]} | facts
    facts |= {"helios_version": __version__} | {key: json.dumps(facts[key], default=str) for key in _AS_JSON}

    units, sides = "see unit", [side.name for side in likelihood.forward.sides]
    inflation = likelihood.inflation(likelihood.values(best.coordinates))
    spectrum, temperature = (np.percentile(each, PERCENTILES, axis=0) for each in bands)
    root = {
        "percentile": described("percentile", list(PERCENTILES), "percent", "of the posterior"),
        "side": described("side", sides, "1", "column of the planet"),
        "pressure": described("layer", result.pressure_bar, "bar", "pressure at the layer's centre"),
        "temperature_best": described(("side", "layer"), best.planet.temperature, "K", "of the best model"),
        "temperature_band": described(("percentile", "side", "layer"), temperature, "K", "credible band"),
        "spectrum_best": described("point", best.prediction, units, "the best model at each point"),
        "spectrum_band": described(("percentile", "point"), spectrum, units, "credible band"),
        "residual": described(
            "point", data.residuals(best.prediction, inflation), "1", "data less model, in errors"
        ),
    }
    observed = {name: described("point", *column) for name, column in data.columns().items()}
    chain = {"chain": [0], "draw": np.arange(len(values))}
    groups = {
        "/": Dataset(root, attrs={key: value for key, value in facts.items() if value is not None}),
        "/posterior": Dataset(posterior, chain),
        "/observed_data": Dataset(observed),
        "/best_model": Dataset(
            {
                name: described(v.dimensions, v.values, v.units, v.description)
                for name, v in result.variables.items()
            },
            attrs={"attributes": json.dumps(dict(result.attributes))},
        ),
    }
    if samples.log_likelihood is not None:
        column = described(("chain", "draw"), samples.log_likelihood[draws][None], "1", "ln L")
        groups["/sample_stats"] = Dataset({"log_likelihood_sum": column}, chain)
    return Fit(groups)

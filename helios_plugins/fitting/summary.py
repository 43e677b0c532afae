"""A fit in a few lines and in tables, for `helios fit`, `inspect` and `export`."""

import math

import numpy as np

from helios_core.plugin import Variable

from .fit_file import PERCENTILES, Fit


def interval(facts: dict[str, float], best: bool = False) -> str:
    """The median with its errors, or the best value, to the digits that the errors warrant."""
    low, median, high = facts["low"], facts["median"], facts["high"]
    place = math.floor(math.log10(max(min(high - median, median - low), 1e-6 * abs(median), 1e-300))) - 1

    def rounded(value: float) -> str:
        return f"{value:.{-place}f}" if -7 < place <= 0 else f"{round(value, -place):.7g}"

    return (
        rounded(facts["best"])
        if best
        else f"{rounded(median)} +{rounded(high - median)} −{rounded(median - low)}"
    )


def parameter_lines(fit: Fit) -> list[str]:
    rows = [("parameter", "median, 16 to 84%", "best", "prior")]
    for name, facts in fit.parameters.items():
        unit = f" ({facts['unit']})" if facts["unit"] else ""
        rows.append((name + unit, interval(facts), interval(facts, best=True), facts["prior"]))
    widths = [max(len(row[column]) for row in rows) + 3 for column in range(4)]
    return [
        "".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def summary_facts(fit: Fit) -> dict[str, str]:
    about = fit.attributes
    fine = "" if about["chi2_fine"] is None else f"; {about['chi2_fine']:.1f} at fine settings"
    facts = {"χ²": f"{about['chi2']:.1f} for {about['points']} points{fine}"}
    if about["log_evidence"] is not None:
        facts["ln evidence"] = (
            f"{about['log_evidence']:.2f}, from {about['effective_samples']:.0f} effective samples"
        )
    work = f"{about['models']} by {about['sampler']}, {about['failed']} failed, {about['seconds']:.0f} s"
    return facts | {"models": work}


def describe(fit: Fit) -> dict[str, str]:
    facts = {"format": "helios-rt fit", "title": fit.attributes["title"]}
    facts |= {name: f"{interval(each)} {each['unit']}".strip() for name, each in fit.parameters.items()}
    inputs = ", ".join(fit.attributes["inputs"])
    return facts | summary_facts(fit) | {"inputs": inputs, "warnings": str(len(fit.warnings))}


def tables(fit: Fit) -> dict[str, dict[str, Variable]]:
    """The first is the default."""
    tree = fit.to_xarray()
    data, rows = tree["observed_data"].dataset, ("row",)

    def column(array: object, values: object = None) -> Variable:
        facts, own = array.attrs, np.asarray(array if values is None else values)  # type: ignore[attr-defined]
        units = facts["units"].replace("see unit", "")
        return Variable(rows, own.astype(str) if own.dtype.kind == "O" else own, units, facts["long_name"])

    spectrum = {name: column(array) for name, array in data.items()}
    spectrum |= {"model": column(tree["spectrum_best"]), "residual": column(tree["residual"])}
    profile = {"pressure": column(tree["pressure"])}
    for place, side in enumerate(tree["side"].values.tolist()):
        name, band = "temperature" + f"_{side}" * (place > 0), tree["temperature_band"]
        profile[name] = column(tree["temperature_best"][place])
        profile |= {f"{name}_{share:g}": column(band[n, place]) for n, share in enumerate(PERCENTILES)}
    spectrum |= {f"model_{share:g}": column(tree["spectrum_band"][n]) for n, share in enumerate(PERCENTILES)}
    samples = {
        name: Variable(rows, values, fit.parameters[name]["unit"] or "1", "equally weighted samples")
        for name, values in fit.samples.items()
    }
    return {"samples": samples, "spectrum": spectrum, "profile": profile}

"""How much there is of each element."""

from collections.abc import Mapping

from helios_core import InputError

# log10 of the number of atoms, with 12 for hydrogen: the photosphere of Asplund et al. (2021).
SOLAR = {
    "H": 12.0, "He": 10.914, "C": 8.46, "N": 7.83, "O": 8.69, "Na": 6.22, "Mg": 7.55, "Al": 6.43, "Si": 7.51,
    "P": 5.41, "S": 7.12, "Cl": 5.31, "K": 5.07, "Ca": 6.30, "Ti": 4.97, "V": 3.90, "Cr": 5.62, "Mn": 5.42,
    "Fe": 7.46, "Zn": 4.56,
}  # fmt: skip
LEAST_HELIUM = 1e-11  # of all atoms, so that some gas is left when all else condenses
_KEY = "chemistry.element_factors"


def element_shares(metallicity: float, c_to_o: float | None, given: Mapping[str, float]) -> dict[str, float]:
    """Each element's share of all atoms. `given` has a factor for any of them."""
    factors: dict[str, float] = {}
    for name, factor in given.items():
        symbol = name.strip().capitalize()
        if symbol not in SOLAR:
            raise InputError(f"{_KEY}.{name}: gibbs has no such element. It has {', '.join(SOLAR)}.")
        if symbol in factors:
            raise InputError(f"{_KEY} has {symbol} twice. Keep one.")
        factors[symbol] = factor
    amounts = {
        symbol: 10 ** (dex - 12) * (1 if symbol in ("H", "He") else metallicity) * factors.get(symbol, 1)
        for symbol, dex in SOLAR.items()
    }
    if c_to_o is not None:
        if "C" in factors:
            raise InputError(f"chemistry.c_to_o and {_KEY}.C both set the carbon. Keep one.")
        amounts["C"] = c_to_o * amounts["O"]
    if not (total := sum(amounts.values())) > 0:
        raise InputError(f"{_KEY} leaves no element at all. Raise one above 0.")
    shares = {symbol: amount / total for symbol, amount in amounts.items()}
    return shares | {"He": max(shares["He"], LEAST_HELIUM)}

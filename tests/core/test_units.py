import pytest
from astropy import units

from helios_core._io.units import _SIZES, SPELLINGS
from helios_core.files import unit_size
from helios_core.plugin import parse_unit


@pytest.mark.parametrize(("kind", "cgs"), [("pressure", "dyn/cm2"), ("length", "cm")])
def test_every_spelling_has_astropy_s_size_everywhere(kind, cgs):
    spellings = [spelling for spelling, word in SPELLINGS.items() if word in _SIZES[kind]]
    assert len(spellings) > 15
    for spelling in spellings:
        size = pytest.approx(parse_unit(SPELLINGS[spelling]).to(cgs))
        assert unit_size(spelling, kind) == size and unit_size(spelling.title(), cgs) is not None
        assert len(spelling) == 1 or parse_unit(spelling).to(cgs) == size


@pytest.mark.parametrize(
    ("text", "wanted", "size"),
    [
        ("Mbar", "bar", 1e6),
        ("MBAR", "bar", 1e-3),
        ("10^-6bar", "pressure", 1),
        ("dynes cm^-2", "pressure", 1),
        ("ERGS/SEC/CM2/ANG", "W/m2/micrometre", 10),
        ("W/KG", "erg/(s g)", 1e4),
        ("%", "ratio", 0.01),
        ("kg/kg", "ratio", None),
        ("K", "length", None),
        ("", "length", None),
    ],
)
def test_sizes(text, wanted, size):
    assert unit_size(text, wanted) == size


def test_a_lone_letter_keeps_its_meaning_in_options():
    assert (parse_unit("G"), parse_unit("a")) == (units.gauss, units.year)

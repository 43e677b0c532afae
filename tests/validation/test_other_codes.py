"""A few of the figures of docs/other-codes.md and docs/presets.md. The benchmarks print them all."""

import pytest
from benchmarks import other_codes, preset_numerics
from benchmarks.other_codes import rms


def test_bobcat_from_a_cold_start_and_from_a_neighbour(data):
    found = dict(other_codes.bobcat(data, [(1000, 1000), (950, 1000)], other_codes.SONORA_SUN))
    assert rms(found[1000, 1000]) == pytest.approx(2.2, abs=0.2)
    assert rms(found[950, 1000]) < 3


def test_elf_owl_with_quenching(data):
    assert rms(other_codes.elf_owl(data, 1200)) == pytest.approx(2.6, abs=0.2)


def test_picasos_wasp_39b(data):
    assert rms(other_codes.picaso(data)) == pytest.approx(0.7, abs=0.2)


def test_wasp_121b_has_an_inversion_and_loses_its_water():
    coldest, bar, aloft, water = other_codes.inversion("WASP-121b")
    assert (coldest, aloft) == pytest.approx((2870, 3460), abs=30)
    assert bar > 0.1 and water < 1e-4


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_dwarf_is_within_10_kelvin_and_2_per_cent_of_the_finest():
    result, kelvin, moved = preset_numerics.errors("1500K")
    assert kelvin < 1.5 and moved.temperature_K < 3.5 and moved.flux < 0.017
    assert not result.warnings

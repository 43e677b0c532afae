"""Whatever a release made public is still there, and means the same. tests/releases/ has a file a release."""

import json
import re
from pathlib import Path

import pytest
from support.public_surface import surface

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.json"))


def losses(pinned, present, path=""):
    """What a program written against `pinned` would miss."""
    for key, old in pinned.items():
        place = f"{path}/{key}"
        if key not in present:
            yield f"{place} is gone"
        elif isinstance(old, dict):
            yield from losses(old, present[key], place)
        elif key == "parameters":
            yield from (f"{place}: {fault}" for fault in broken_calls(old, present[key]))
        elif key == "required" or key == "repeats":  # either may become more lenient
            if present[key] != old and present[key] == (key == "required"):
                yield f"{place} is now {present[key]}"
        elif key == "default" and (old, present[key]) == ("...", "None"):  # it may become optional
            continue
        elif key == "default" and names_every_choice(pinned) and names_every_choice(present):
            pass  # it meant "all", and still does
        elif present[key] != old:
            yield f"{place} was {old!r} and is {present[key]!r}"


def names_every_choice(option):
    named = set(re.findall(r"'([^']+)'", str(option["default"])))
    return bool(named) and named == set(option.get("choices", ()))


def broken_calls(old, new):
    """A parameter is "name kind" or "name kind = default"."""
    for place, parameter in enumerate(old):
        among = new[place : place + 1] if " positional" in parameter else new
        if not any(other == parameter or other.startswith(f"{parameter} = ") for other in among):
            yield f"'{parameter}' is gone, moved or changed"
    known = {parameter.split()[0] for parameter in old}
    for parameter in new:
        if parameter.split()[0] not in known and " = " not in parameter and " var_" not in parameter:
            yield f"'{parameter}' is new and required"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_lost(release):
    assert list(losses(json.loads(release.read_text(encoding="utf-8")), surface())) == []


def test_the_first_release_is_pinned():
    assert "83d5b8a" in [path.stem for path in RELEASES]


A, B, C = "a positional_or_keyword", "b positional_or_keyword = 1", "c keyword_only"
A_AND_B = {"a": {}, "b": {}}


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ({"f": {}}, {"g": {}}, True),
        ({"f": {}}, {"f": {}, "g": {}}, False),
        ({"default": "1"}, {"default": "2"}, True),
        ({"default": "('a',)", "choices": {"a": {}}}, {"default": "('a', 'b')", "choices": A_AND_B}, False),
        ({"default": "('a',)", "choices": A_AND_B}, {"default": "('a', 'b')", "choices": A_AND_B}, True),
        ({"default": "('a', 'b')", "choices": A_AND_B}, {"default": "('a',)", "choices": A_AND_B}, True),
        ({"required": False}, {"required": True}, True),
        ({"required": True}, {"required": False}, False),
        ({"repeats": True}, {"repeats": False}, True),
        ({"parameters": [A, B]}, {"parameters": [B, A]}, True),
        ({"parameters": [A, B]}, {"parameters": [A, B + "0"]}, True),
        ({"parameters": [A]}, {"parameters": [A, C]}, True),
        ({"parameters": [A, C]}, {"parameters": [A, B, C + " = 2"]}, False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(old, new, breaks):
    assert bool(list(losses(old, new))) == breaks

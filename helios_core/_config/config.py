"""The configuration: settings applied one batch after another, each checked as it comes."""

import functools
import os
import re
import tomllib
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import attrs

from .._contracts import registry
from .._contracts.atmosphere import Notice
from .._contracts.errors import InputError, suggest
from .._io.files import is_hdf5, read_text
from .._results.result import Result
from .choice import Choice, choose, fields_of, with_option
from .keys import Key, flatten, spelling
from .named_planet import NamedPlanet, gravity_from_mass, named_planet, set_value, settle_weight
from .options import OptionError, plain
from .preset import Preset, load_preset
from .sections import DEFAULT_COMPONENTS, SECTIONS

_NO_BREAK_OUTSIDE_TEXT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")  # as pasted from a web page


class Config:
    """Treated as a value: `updated` and `updated_from` return a changed copy."""

    def __init__(self, flags: Mapping[str, Any] | None = None) -> None:
        self.flags = flags or {}  # those that plugins add to `helios solve`
        self.values: dict[str, dict[str, Any]] = {section: {} for section in SECTIONS}
        self.choices: dict[str, list[Choice]] = {}
        self.auto_backend = True
        self.notices: tuple[Notice, ...] = ()
        self.recorded_inputs: Mapping[str, str] = {}  # checksums, if the settings came from a result
        self.reference: Config | None = None  # what `changed` compares with, if not the defaults
        self.as_asked: Config | None = None  # what it was before a table brought its chemistry along
        self.named: frozenset[str] = frozenset()  # the kinds whose component is not left to the default
        self.preset = Preset()
        self._planet: NamedPlanet | None = None  # if one was named
        self._lacking: Mapping[Key, str] = {}  # what another code's file leaves to the user, and the error
        self._beside: tuple[Choice, ...] = ()  # its sources that outlast the next choice of opacity

    def _copy(self) -> "Config":
        new = Config()
        new.__dict__.update(self.__dict__)
        new.values = {section: dict(values) for section, values in self.values.items()}
        new.choices = {kind: list(choices) for kind, choices in self.choices.items()}
        return new

    def section(self, name: str) -> Any:
        values = self.preset.under(name, self.values[name])
        if name == "planet":
            values |= {key: value for key, (value, _) in self.estimates.items()}
            values |= {"gravity": gravity_from_mass(values)} if "mass" in values else {}
        return _section(name, tuple(values.items()))

    @property
    def estimates(self) -> dict[str, tuple[Any, str]]:
        """Keys of the planet that the preset works out from the others, each with a note that says so."""
        if not self.preset.estimates:
            return {}
        planet, star = (
            _section(s, tuple(self.preset.under(s, self.values[s]).items())) for s in ("planet", "star")
        )
        return {
            key: found
            for key, found in self.preset.estimates(planet, star).items()
            if key not in self.values["planet"]
        }

    def chosen(self, kind: str) -> list[Choice]:
        if self._lacking:
            raise InputError("\n".join(dict.fromkeys(self._lacking.values())))
        if self._planet and self._planet.lacks:
            self._planet.check_supplied(self.values)
        return self._chosen(kind)

    @property
    def held_profile(self) -> Path | None:
        """A stepper with the option `profile` does not iterate: the run is the spectrum of that file."""
        return next((choice.options.get("profile") for choice in self.choices.get("stepper", ())), None)

    def _chosen(self, kind: str) -> list[Choice]:
        if kind not in self.choices:
            name = DEFAULT_COMPONENTS[kind]
            usual = self.preset.choices.get(kind) or [choose(kind, "cpu" if name == "auto" else name, Path())]
            self.choices[kind] = self.preset.adopt(kind, list(usual))
        return self.choices[kind]

    def updated(self, settings: Mapping[str, Any], folder: Path | None = None) -> "Config":
        """With nested or dotted `settings` applied. Relative paths are taken from `folder`."""
        new, folder = self._copy(), folder or Path()
        items = flatten(settings)
        beside = dict(items)
        for key, value in items:
            new._set(key, value, folder, beside)
        settle_weight(new.values["planet"], beside)
        return new

    def updated_from(self, source: Any, replaced: Container[str] = ()) -> "Config":
        """With the settings of a mapping, a Result, a result file, a TOML file or another code's file.

        The components of the kinds in `replaced` are about to be chosen anew, so they need not exist here.
        """
        if isinstance(source, Mapping):
            return self.updated(source)
        if isinstance(source, Config):
            new = source._copy()
            new.values, new._planet = self._copy().values, source._planet or self._planet
            for name, values in source.values.items():
                for key, value in values.items():
                    set_value(new.values[name], key, value)
            new.choices = self._copy().choices | new.choices
            new.named |= self.named
            if not source.preset.name:
                new._use_preset(self.preset)
            new.reference = self.reference
            return new
        if isinstance(source, Result):
            return self._repeating(source, replaced)
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"A configuration is a file, a mapping or a Result, not {source!r}.")
        path = Path(source)
        if is_hdf5(path):
            return self.updated_from(Result.load(path), replaced)
        names = _names(replaced)
        foreign = registry.hooks().helios_read_settings(path=path, replaced=names, flags=self.flags)
        settings, notices, lacking = foreign or (_read_toml(path), (), {})
        try:
            new = self.updated(settings, path.parent)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        new.notices += tuple(notices)
        new._lacking = {key: f"{path}: {text}" for key, text in flatten(lacking)}
        if foreign and "opacity" in names and ("opacity", "sources") in dict(flatten(settings)):
            new._beside = tuple(new.choices["opacity"])
        return new

    def _repeating(self, result: Result, replaced: Container[str]) -> "Config":
        """A result holds every key, so it does not depend on what its preset has since become."""
        settings, bare = _without_absent(result.settings, replaced), self._copy()
        name = settings.pop("preset", {}).get("name")
        bare._use_preset(Preset())
        new = bare.updated(settings)
        preset = load_preset(name) if name and registry.knows("preset", name) else Preset(name)
        new.preset = attrs.evolve(preset, choices={}, estimates=None, is_spent=True)
        new.recorded_inputs = result.inputs
        return new

    def _name_preset(self, name: Any) -> None:
        if (preset := load_preset(name)).name == self.preset.name:
            return
        if not self.preset.is_spent:
            self._use_preset(preset)
        elif (preset.name, self.preset.name) != ("paper", None):
            text = f"The preset '{preset.name}' has no effect, since a result holds every key."
            self.notices += (Notice(f"{text} To take only its temperatures, give it as --start.", effect=1),)

    def _use_preset(self, preset: Preset) -> None:
        """The options that the user has set so far stay."""
        old, self.preset, before = self.preset, preset, self.choices
        self.choices = {}
        for kind, choices in before.items():
            if kind in self.named:
                added = [c for c in choices if c in old.beside]
                self.choices[kind] = preset.adopt(kind, [c for c in choices if c not in added])
            elif any(choice.options for choice in choices):
                self.choices[kind] = [
                    self._inheriting(self._chosen(kind)[0], choices[:1], Path()),
                    *self._chosen(kind)[1:],
                ]

    def _inheriting(self, new: Choice, replaced: list[Choice], folder: Path) -> Choice:
        for old in replaced:
            new, notices = new.inheriting(old, folder)
            self.notices += tuple(notices)
        return new

    def _set(self, key: Key, value: Any, folder: Path, beside: Mapping[Key, Any]) -> None:
        section, path = key[0], key[1:]
        supplied: list[Key] = [(section, path[-1])]
        if section == "preset":
            self._name_preset(value)
        elif key == ("planet", "name"):
            self._planet = named_planet(str(value), beside)
            self._planet.apply(self.values)
            supplied += self._planet.values
        elif section in DEFAULT_COMPONENTS and path in (("name",), ("sources",)):
            self._choose(section, value, folder)
            supplied += [(section, k[1]) for k in self._lacking if k[1] not in fields_of(SECTIONS[section])]
        elif path[0] in fields_of(SECTIONS[section]):
            values = self.values[section]
            try:
                set_value(values, path[0], with_option(SECTIONS[section], values, path, value, folder))
            except OptionError as error:
                raise InputError(f"{section}.{error}") from None
        elif section in DEFAULT_COMPONENTS:
            self._set_option(section, path, value, folder)
        else:
            raise self._unknown(key)
        supplied += [("planet", "gravity")] * (("planet", "mass") in supplied)
        self._lacking = {k: text for k, text in self._lacking.items() if k not in supplied}

    def _choose(self, kind: str, value: Any, folder: Path) -> None:
        self.named |= {kind}
        if kind == "opacity":
            values = value if isinstance(value, list | tuple) else [value]
            if not values:
                raise InputError("opacity.sources is empty. Name at least one, such as builtin.")
            chosen = [*(choose(kind, item, folder) for item in values), *self._beside]
            self.choices[kind] = self.preset.adopt(kind, chosen)
            self._beside = ()
            return
        if kind == "backend":
            self.auto_backend = isinstance(value, str) and value.strip().lower() == "auto"
            value = "cpu" if self.auto_backend else value
        (new,) = self.preset.adopt(kind, [choose(kind, value, folder)])
        self.choices[kind] = [self._inheriting(new, self.choices.get(kind, []), folder)]

    def _set_option(self, kind: str, path: Key, value: Any, folder: Path) -> None:
        choices = self._chosen(kind)
        owners = [i for i, choice in enumerate(choices) if path[0] in fields_of(choice.cls)]
        named = [i for i, choice in enumerate(choices) if path[0] == spelling(choice.label or choice.name)]
        if kind == "opacity" and named and (len(path) > 1 or isinstance(value, Mapping)):
            items = [(path[1:], value)] if len(path) > 1 else [((k,), v) for k, v in value.items()]
            owners = named
        else:
            items = [(path, value)]
        if not owners:
            if (kind, path) == ("backend", ("threads",)):
                return  # --threads is for whichever back end has threads
            raise self._unknown((kind, *path))
        if len(owners) > 1:
            raise InputError(
                f"opacity.{'.'.join(path)} fits {len(owners)} sources. Write opacity.SOURCE.KEY, and give "
                "sources of one name a label each."
            )
        for (name, *rest), item in items:
            choices[owners[0]] = choices[owners[0]].set((spelling(name), *rest), item, folder)

    def _unknown(self, key: Key) -> InputError:
        section, name = key[0], ".".join(key)
        known = [f"{section}.{field}" for field in fields_of(SECTIONS[section])]
        context = ""
        if section in DEFAULT_COMPONENTS:
            choices = self._chosen(section)
            known.append(f"{section}.{'sources' if section == 'opacity' else 'name'}")
            known += [f"{choice.section}.{field}" for choice in choices for field in fields_of(choice.cls)]
            context = f" with the {' and the '.join(map(str, choices))}"
        by_option = {
            full.partition(".")[2] if len(key) > 2 else full.rpartition(".")[2]: full for full in known
        }
        hint = suggest(".".join(key[1:]), by_option)
        if match := re.fullmatch(r"Did you mean '(.*)'\?", hint):
            hint = f"Did you mean '{by_option[match[1]]}'?"
        elif homes := [other for other, cls in SECTIONS.items() if key[1] in fields_of(cls)]:
            hint = f"Did you mean '{homes[0]}.{key[1]}'?"
        return InputError(f"There is no key '{name}'{context}. {hint}")

    def implied(self, section: str) -> dict[str, Any]:
        """The values in a section that follow from the preset, the planet's name or its mass."""
        planet = self._named_planet()
        named = planet.values if planet.is_known else {}
        own = {key: value for (owner, key), value in named.items() if owner == section and key != "name"}
        of_preset = self.preset.under(section, {})
        values = of_preset | own if self._planet else own | of_preset
        if section == "planet":
            values |= {key: value for key, (value, _) in self.estimates.items()}
        if section == "planet" and "mass" in self.values["planet"]:
            values["gravity"] = self.section("planet").gravity
        return values

    def _named_planet(self) -> NamedPlanet:
        return self._planet or named_planet(fields_of(SECTIONS["planet"])["name"].default)

    def planet_name(self) -> tuple[str | None, bool]:
        """The name of the planet, if it has one, and whether its numbers are still its own."""
        planet = self.section("planet")
        sections = {"planet": planet, "star": self.section("star")}
        intact = all(
            getattr(sections[s], key) == value for (s, key), value in self._named_planet().values.items()
        )
        intact &= planet.redistribution > 0
        return planet.name if intact or "name" in self.values["planet"] else None, intact

    @property
    def given(self) -> frozenset[str]:
        """The keys that are set, by the user or through the planet's name, and not left to their defaults."""
        keys = [f"{section}.{key}" for section, values in self.values.items() for key in values]
        keys += ["planet.gravity"] * ("planet.mass" in keys)
        chosen = [choice for choices in self.choices.values() for choice in choices]
        return frozenset(keys + [f"{choice.section}.{key}" for choice in chosen for key in choice.options])

    def settings(self, built: Mapping[str, list[Any]]) -> dict[str, Any]:
        """Every key with its value, given the components that were built from the choices."""
        whole = {name: plain(attrs.asdict(self.section(name))) for name in SECTIONS}
        if self.planet_name()[0] is None:
            del whole["planet"]["name"]
        for kind, components in built.items():
            described = [c.settings(b) for c, b in zip(self.chosen(kind), components, strict=True)]
            whole[kind] = (
                whole[kind] | {"sources": described} if kind == "opacity" else described[0] | whole[kind]
            )
        if self.auto_backend:
            whole["backend"]["name"] = "auto"
        for section, values in self.preset.values.items():  # or the preset would fill them in again
            whole[section] |= {key: "none" for key in values if self.values[section].get(key, 0) is None}
        name = self.preset.name
        is_stated = name not in (None, "paper") and (
            not self.preset.is_spent or registry.knows("preset", name or "")
        )
        return ({"preset": {"name": name}} if is_stated else {}) | whole


@functools.lru_cache(maxsize=256)
def _section(name: str, values: tuple[tuple[str, Any], ...]) -> Any:
    return SECTIONS[name](**dict(values))


def _without_absent(settings: Mapping[str, Any], replaced: Container[str]) -> dict[str, Any]:
    kept = dict(settings)
    for kind in DEFAULT_COMPONENTS:
        for name in (entry["name"] for entry in kept[kind].get("sources", [kept[kind]])):
            if kind not in replaced and name != "auto" and not registry.knows(kind, name):
                raise InputError(
                    f"The result was made with the {kind} '{name}', which is not here. Install or register it, "
                    f"or choose the {kind} again."
                )
        if kind in replaced and (kind == "opacity" or not registry.knows(kind, kept[kind]["name"])):
            kept[kind] = {key: value for key, value in kept[kind].items() if key in fields_of(SECTIONS[kind])}
    return kept


def _names(replaced: Container[str]) -> dict[str, tuple[str, ...]]:
    """The names of the components that the user's choices stand for."""
    choices = replaced if isinstance(replaced, Mapping) else {}
    return {
        kind: tuple(
            choose(kind, one, Path()).name for one in (value if isinstance(value, list | tuple) else [value])
        )
        for kind, value in choices.items()
        if kind in DEFAULT_COMPONENTS and kind != "backend"
    }


def _read_toml(path: Path) -> dict[str, Any]:
    if path.stat().st_size > 1 << 24:
        raise InputError(f"{path} is too large to be a configuration. For a table, use --opacity or --star.")
    try:
        return tomllib.loads(_NO_BREAK_OUTSIDE_TEXT.sub(lambda found: found[1] or " ", read_text(path)))
    except tomllib.TOMLDecodeError as error:
        mend = "Text and values with units need straight quotes"
        if re.search(r"hex value|backslash|'\\'", str(error)):
            mend = "A path with backslashes needs single quotes"
        raise InputError(
            f"{path} is not valid TOML: {error}. {mend}; `helios init` writes an example."
        ) from None

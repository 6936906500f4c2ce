"""A program written against a release keeps working: its names, arguments and options are all still there."""

import json

import pytest

import railbid
from tests.promises import RELEASES
from tests.promises.attributes import names, samples
from tests.promises.surface import commands, parameters

SURFACES = {release.name: json.loads((release / "surface.json").read_text()) for release in RELEASES}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# The default rule is the same under its new name, and a rule that is named no longer hands over: docs/upgrading.md.
CORRECTED = {"Market": {"rule"}, "Settings": {"rule"}, "Subgradient": {"hand_over"}}


def broken_calls(then, now):
    """The released parameters that a caller can no longer pass as before, and the new ones that it would have to."""
    known = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    broken = [name for name, kind, default in now if default == "required" and not kind.startswith("VAR_")]
    broken = [name for name in broken if [name, "required"] not in [[old, default] for old, _, default in then]]
    for place, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR_"):
            broken += [] if kind in [new for _, new, _ in now] else [name]
        elif name not in known:
            broken.append(name)
        else:
            moved = kind in POSITIONAL and known[name][:2] != (place, kind)
            other_default = default not in ("required", "optional") and known[name][2] != default
            broken += [name] * (moved or other_default)
    return broken


def test_the_guard_notices_each_kind_of_break():
    then = parameters(lambda a, b=1, *, c=2: None)
    assert broken_calls(then, parameters(lambda a, b=1, d=0, *, c=2, e=3: None)) == []
    assert broken_calls(then, parameters(lambda a, b=1: None)) == ["c"]
    assert broken_calls(then, parameters(lambda a, d=0, b=1, *, c=2: None)) == ["b"]
    assert broken_calls(then, parameters(lambda a, b=5, *, c=2: None)) == ["b"]
    assert broken_calls(then, parameters(lambda a, b=1, *, c=2, d: None)) == ["d"]


@pytest.mark.parametrize(("release", "name"), [(one, name) for one in SURFACES for name in SURFACES[one]["calls"]])
def test_a_released_name_takes_the_same_calls(release, name):
    thing, released = getattr(railbid, name), SURFACES[release]
    assert set(broken_calls(released["calls"][name] or [], parameters(thing) or [])) <= CORRECTED.get(name, set())
    for member, then in released["members"].get(name, {}).items():
        now = getattr(thing, member)
        assert then is None or broken_calls(then, parameters(now)) == [], member


@pytest.mark.parametrize("release", SURFACES)
def test_the_released_commands_take_the_same_options(release):
    today = commands()
    for name, released in SURFACES[release]["commands"].items():
        flags = {flag for kind, spelt, _ in today[name] if kind == "option" for flag in spelt}
        assert {flag for kind, spelt, _ in released if kind == "option" for flag in spelt} <= flags, name
        assert sum(required for *_, required in today[name]) <= sum(required for *_, required in released), name
        assert sum(kind == "argument" for kind, *_ in today[name]) >= sum(kind == "argument" for kind, *_ in released)


def test_the_attributes_and_columns_that_each_release_documents_are_there(tmp_path):
    today = {label: names(thing) for label, thing in samples(tmp_path).items()}
    for release in RELEASES:
        documented = json.loads((release / "attributes.json").read_text())
        missing = {label: set(words.split()) - today[label] for label, words in documented.items()}
        assert {label: gone for label, gone in missing.items() if gone} == {}, release.name

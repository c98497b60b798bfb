"""fivepin still offers what each release offered. The releases themselves made the records."""

import json
import pkgutil
import shutil

import pytest

from daemon.rig.loader import load_rig
from tests.released import evening, offer
from tests.released.evening import HERE
from translators.instrument.loader import read_profile

RELEASES = {"af4b468": HERE, "57a9708": HERE / "57a9708"}
EVENINGS = {"af4b468": evening.PLAIN, "57a9708": evening.WITH_OWN_DEVICES}
OFFERS = {name: json.loads((path / "offer.json").read_text()) for name, path in RELEASES.items()}
PROFILE = HERE / "config/my-synth.toml"


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.mark.parametrize("name", ["cp1-to-tg77", "home-studio", "microkorg-to-dx21", "studio"])
def test_its_example_rigs_load_without_a_word(release, name):
    assert not load_rig(RELEASES[release] / f"config/{name}.toml").warnings


def test_a_users_profile_means_the_same(live):
    assert len(read_profile(PROFILE).parameters) == 19
    assert live.cli("encode", PROFILE, "op2.detune=-3").stdout.strip() == "F0 7D 10 11 01 0B F7"


def test_the_state_file_of_af4b468_is_taken_up(live):
    live.state_dir.mkdir()
    shutil.copy(HERE / "rig.state.json", live.state_dir)
    evening.start(live, evening.PLAIN)
    assert live.status()["scene"] == "evening"
    kept = {name: live.ask("get", name=name)["data"]["value"] for name in evening.VALUES}
    assert kept == evening.VALUES


def test_every_command_keeps_its_flags(release):
    before, now = OFFERS[release]["commands"], offer.commands()
    lost = {name: set(flags) - set(now[name]) for name, flags in before.items()}
    assert not any(lost.values())


def test_every_parameter_keeps_its_name_and_its_values(release):
    names = OFFERS[release]["parameters"]
    now = {profile: offer.values_of(profile, each) for profile, each in names.items()}
    assert now == OFFERS[release]["values"]


def takes_the_same_calls(before, now):
    before, now = before.split(), now.split()
    old_places, new_places = ([a for a in each if a[0] != "*"] for each in (before, now))
    bare = {each.strip("*=") for each in before}
    return (
        all(new in (old, f"{old}=") for old, new in zip(old_places, new_places, strict=False))
        and bare <= {each.strip("*=") for each in now}
        and len(new_places) >= len(old_places)
        and all(each.endswith("=") for each in now if each.strip("*=") not in bare)
    )


def test_all_that_is_public_keeps_its_path_and_signature(release):
    assert not any(takes_the_same_calls("a b=", each) for each in ("a", "a b", "b= a", "a b= c"))
    broken = {
        name: (before, now)
        for name, before in OFFERS[release]["signatures"].items()
        for now in [offer.arguments(pkgutil.resolve_name(name))]
        if before and not takes_the_same_calls(before, now)
    }
    assert broken == {}


def keys_of(data, path=""):
    if not isinstance(data, dict):
        return {path}
    return {path}.union(*(keys_of(value, f"{path}/{key}") for key, value in data.items()))


def test_every_topic_is_still_published_with_all_its_fields(live, release):
    before = json.loads((RELEASES[release] / "topics.json").read_text())
    now = evening.play(live, EVENINGS[release])
    assert before.keys() - now.keys() == set()
    for topic, payload in before.items():
        if payload.startswith("{"):
            assert keys_of(json.loads(payload)) - keys_of(json.loads(now[topic])) == set(), topic
        else:
            assert now[topic] == payload, topic

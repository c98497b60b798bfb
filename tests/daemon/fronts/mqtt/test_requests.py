"""Commands, through the embedded broker."""

from tests.harness.virtual_rig import map_, route

LEVEL = "fivepin/tg77/param/element1.level"


def read_until(cable, message):
    heard = b""
    while not heard.endswith(bytes.fromhex(message)):
        byte = cable.read(1)
        assert byte, f"{message} never came"
        heard += byte


def test_values_as_people_and_automations_send_them(studio):
    studio.load()
    for payload in ("64", "64.0", '"64"', " 64\n"):
        studio.mqtt.send(f"{LEVEL}/set", payload)
        studio.tg77.expect("F0 43 10 34 03 00 00 00 00 40 F7")
    studio.mqtt.expect(LEVEL, "64")

    switch = "fivepin/tg77/param/element1.afm.op1.key_sync"
    for payload, state in [("ON", "on"), ("false", "off"), ("true", "on"), ('"Off"', "off")]:
        studio.mqtt.send(f"{switch}/set", payload)
        studio.mqtt.expect(switch, state)

    choice = "fivepin/tg77/param/element1.afm.filter1.type"
    studio.mqtt.send(f"{choice}/set", "LpF")
    studio.mqtt.expect(choice, "lpf")


def test_anything_else_is_refused_with_its_cause_and_sends_nothing(studio):
    studio.load("[scenes.verse]")
    for topic, payload, cause in [
        (f"{LEVEL}/set", "128", "out of range; it takes 0 to 127"),
        (f"{LEVEL}/set", "64.5", "is not a value"),
        (f"{LEVEL}/set", "NaN", "is not a value"),
        (f"{LEVEL}/set", '{"value": 64}', "is not a value"),
        (f"{LEVEL}/set", "", "needs a value"),
        (f"{LEVEL}/set", b"\xff\xfe", "not UTF-8"),
        (f"{LEVEL}/set", "1" * (256 * 1024 + 1), "the limit is 256 KiB"),
        ("fivepin/tg77/param/element1.levl/set", "1", 'Did you mean "element1.level"?'),
        ("fivepin/tg78/param/program/set", "1", 'Did you mean "tg77"?'),
        ("fivepin/tg77/param/cc.128/set", "1", "N from 0 to 127"),
        ("fivepin/bridge/scene/set", "vers", 'Did you mean "verse"?'),
        ("fivepin/bridge/request/set", "{", "not JSON"),
        ("fivepin/bridge/request/set", "[" * 100_000, "not JSON"),
        ("fivepin/bridge/request/set", str([0] * 5000), "more than 2,000 items"),
        ("fivepin/bridge/request/set", "[]", "a JSON object"),
        ("fivepin/bridge/request/set", '{"name": 5, "value": 1}', "name = 5"),
        ("fivepin/bridge/request/panik", "{}", 'Did you mean "panic"?'),
        ("fivepin/bridge/request/monitor", "{}", "command line"),
        ("fivepin/bridge/request/reload", '{"rig": "other.toml"}', '"rig" is not a key'),
    ]:
        assert cause in studio.mqtt.refusal(topic, payload)
    studio.tg77.expect_silence()


def test_a_request_is_answered_with_its_transaction(studio):
    studio.load()
    studio.mqtt.send(
        "fivepin/bridge/request/set",
        {"name": "tg77.element1.level", "value": 110.0, "transaction": "a1"},
    )
    studio.tg77.expect("F0 43 10 34 03 00 00 00 00 6E F7")
    response = studio.mqtt.json("fivepin/bridge/response/set", lambda r: r.get("transaction"))
    assert (response["status"], response["error"], response["transaction"]) == ("ok", None, "a1")
    assert studio.mqtt.request("get", name="tg77.element1.level")["data"] == {
        "name": "tg77.element1.level",
        "value": 110,
        "origin": "sent",
    }
    refused = studio.mqtt.request("get", name="tg77.element1.levl")
    assert (refused["status"], refused["data"]) == ("error", None)


def test_a_scene_by_name_and_by_step(studio):
    studio.load('[scenes.verse]\n[scenes.chorus]\nset = { "synth.program" = 12 }')
    studio.mqtt.send("fivepin/bridge/scene/set", "Chorus")
    studio.synth.expect("C0 0B")
    studio.mqtt.expect("fivepin/bridge/scene", "chorus")
    studio.mqtt.send("fivepin/bridge/scene/set", "next")
    studio.mqtt.expect("fivepin/bridge/scene", "verse")


def test_a_note_ends_by_itself(studio):
    studio.load()
    studio.mqtt.request("note", device="synth", note="C3", velocity=90, length_ms=20)
    studio.synth.expect("90 3C 5A", "80 3C 40")


def test_panic_needs_no_payload(studio):
    studio.load(route("keys", "synth"))
    studio.keys.play("90 3C 64")
    studio.synth.expect("90 3C 64")
    studio.mqtt.send("fivepin/bridge/request/panic")
    studio.synth.expect("80 3C 40")
    read_until(studio.tg77, "80 7F 40")  # it ignores All Notes Off, so it gets every note's


def test_raw_midi_and_memory_are_off_by_default(studio):
    studio.load()
    assert "allow_raw" in studio.mqtt.request("raw", device="tg77", hex="90 3C 64")["error"]
    assert "allow_raw" in studio.mqtt.refusal("fivepin/tg77/param/sysex:F0 7D 01 F7/set", "on")
    assert "allow_memory_writes" in studio.mqtt.refusal("fivepin/tg77/param/panel.store/set", "on")
    studio.tg77.expect_silence()


def test_a_short_burst_is_played_step_by_step(studio):
    studio.load()
    for value in (127, 0, 127, 0):
        studio.mqtt.send("fivepin/synth/param/cc.64/set", value)
    studio.synth.expect("B0 40 7F", "B0 40 00", "B0 40 7F", "B0 40 00")


def test_a_flood_ends_on_its_last_value_and_every_note_gets_through(studio):
    studio.load(route("keys", "synth"))
    for step in range(1500):
        studio.mqtt.send(f"{LEVEL}/set", step % 100)
        if step % 50 == 0:
            studio.keys.play("90 3C 64 80 3C 40")
            studio.synth.expect("90 3C 64", "80 3C 40")
    studio.mqtt.send(f"{LEVEL}/set", 110)
    read_until(studio.tg77, "F0 43 10 34 03 00 00 00 00 6E F7")
    studio.mqtt.expect(LEVEL, "110")


def test_a_retained_command_acts_once_if_fivepin_is_listening(studio):
    """The broker passes it on without its flag. The replay at a restart is tried on Mosquitto."""
    studio.load()
    studio.mqtt.send("fivepin/synth/param/cc.7/set", 5, retain=True)
    studio.synth.expect("B0 07 05")
    studio.mqtt.send("fivepin/synth/param/cc.7/set", "", retain=True)
    studio.mqtt.send("fivepin/synth/param/cc.8/set", 6)
    studio.synth.expect("B0 08 06")


def test_a_misshapen_topic_is_told_the_right_one(studio):
    studio.load("[scenes.verse]")
    for topic, meant in [
        ("tg77/element1.level/set", f"{LEVEL}/set"),
        ("tg77/set/element1.level", f"{LEVEL}/set"),
        ("tg77/set", "fivepin/tg77/param/NAME/set"),
        ("bridge/set/scene", "fivepin/bridge/scene/set"),
        ("scene/set", "fivepin/bridge/scene/set"),
        ("bridge/panic", "fivepin/bridge/request/panic"),
        ("bridge/request/panic/set", "fivepin/bridge/request/panic"),
    ]:
        assert studio.mqtt.refusal(f"fivepin/{topic}", "1").endswith(f"send it to {meant}")
    studio.tg77.expect_silence()


def test_the_topics_of_maps_and_of_other_programs_are_not_misshapen(studio):
    studio.load(map_("mqtt:fivepin/synth/volume/set", "synth.cc.7"))
    for topic in ("left/bridge/scene/set", "lamp/colour/set", "synth/volume/set"):
        studio.mqtt.send(f"fivepin/{topic}", "127")
    studio.synth.expect("B0 07 7F")
    studio.mqtt.settle()
    studio.synth.expect_silence()
    assert not studio.mqtt.on("fivepin/bridge/error")

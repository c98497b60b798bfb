from tests.harness.virtual_rig import route


def test_routes_and_the_clock_are_published_set_and_offered_to_home_assistant(studio):
    studio.load(route("keys", "synth", "name = 'Lead'") + "[clock]\nbpm = 90\nto = 'tg77'")
    mqtt = studio.mqtt
    mqtt.expect("fivepin/clock/param/bpm", "90")
    offered = mqtt.json("homeassistant/device/fivepin/route/config")["components"]
    assert {each["platform"] for each in offered.values()} == {"number", "switch"}
    mqtt.send(offered["number_lead-transpose"]["command_topic"], "-12")
    mqtt.expect("fivepin/route/param/lead.transpose", "-12")
    studio.keys.play("90 3C 40 80 3C 40")
    studio.synth.expect("90 30 40 80 30 40")
    studio.clear()
    mqtt.until(lambda: "fivepin/clock/param/bpm" not in mqtt.latest, "the tempo to be cleared")
    studio.tg77.take()

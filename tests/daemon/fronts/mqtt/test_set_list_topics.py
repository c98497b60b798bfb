from tests.harness.live import wait_for

SCENES = "[scenes.a]\n[scenes.b]\n"
LISTS = '[set_lists]\nshort = ["b"]\nFriday = ["a", "b", "a"]\n'
CONFIG = "homeassistant/device/fivepin/bridge/config"


def test_home_assistants_select_chooses_a_list_and_leaves_with_the_lists(studio):
    studio.load(SCENES + LISTS)
    mqtt = studio.mqtt
    config = mqtt.json(CONFIG, lambda data: "select_set_list" in data["components"])
    select = config["components"]["select_set_list"]
    assert select["options"] == ["short", "friday", "all"]
    assert select["state_topic"] == "fivepin/bridge/set_list"
    mqtt.expect(select["state_topic"], "short")
    mqtt.send(select["command_topic"], "Friday")
    mqtt.send("fivepin/bridge/scene/set", "next")
    mqtt.send("fivepin/bridge/scene/set", "next")
    mqtt.expect(select["state_topic"], "friday")
    position = mqtt.json("fivepin/bridge/position", lambda data: data["position"] == 3)
    assert (position["scene"], position["occurrence"]) == ("a", 2)
    assert 'Did you mean "friday"?' in mqtt.refusal("fivepin/bridge/set_list/set", "fridy")
    assert "bridge/set_list/set" in mqtt.refusal("fivepin/bridge/set/set_list", "friday")

    studio.load(SCENES)
    mqtt.json(CONFIG, lambda data: "select_set_list" not in data["components"])
    wait_for(lambda: not [t for t in mqtt.kept() if t.endswith(("/set_list", "/position"))])

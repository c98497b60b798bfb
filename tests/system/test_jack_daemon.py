from tests.harness.live import wait_for
from tests.harness.virtual_rig import map_, rig_text, route


def test_the_daemon_translates_into_jack_and_hears_it_come_back(jack_server, live):
    jack_server.echo("Organ")
    cp1, ear = live.cable("cp1"), live.cable("ear")
    live.env["JACK_DEFAULT_SERVER"] = jack_server.name
    rules = route("cp1", "tg77") + map_("cp1.part1.decay_time", "tg77.element1.afm.filter1.cutoff")
    rules += route("tg77", "ear", "types = ['channel', 'sysex']")
    ports = {"cp1": cp1.port, "tg77": "jack:organ", "ear": ear.port}
    live.start(rig_text(rules, **{name: f'port = "{port}"' for name, port in ports.items()}))
    wait_for(lambda: live.status()["devices"]["tg77"]["online"], "JACK", patience=60)

    cp1.play("F0 43 10 7F 0C 31 00 23 64 F7")
    ear.expect("F0 43 10 34 09 00 00 01 00 64 F7")
    cp1.play("90 3C 64 80 3C 40")
    ear.expect("90 3C 64 80 3C 40")

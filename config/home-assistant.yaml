# Automations for home-studio.toml, to add to Home Assistant's automations.yaml. The fivepin and tg77
# entities appear by themselves; binary_sensor.doorbell stands for one of your own.

# Through the entities: after ten at night, the first note brings the quiet sound.
- alias: Play quietly at night
  triggers:
    - trigger: state
      entity_id: binary_sensor.cp1_playing
      to: "on"
  conditions:
    - condition: time
      after: "22:00:00"
      before: "07:00:00"
  actions:
    - action: select.select_option
      target:
        entity_id: select.fivepin_scene
      data:
        option: evening
    - action: number.set_value
      target:
        entity_id: number.tg77_element1_level
      data:
        value: 70

# Through a request: the doorbell rings in the headphones.
- alias: Ring the doorbell on the TG77
  triggers:
    - trigger: state
      entity_id: binary_sensor.doorbell
      to: "on"
  actions:
    - action: mqtt.publish
      data:
        topic: fivepin/bridge/request/note
        payload: '{"device": "tg77", "note": "E5", "length_ms": 400}'

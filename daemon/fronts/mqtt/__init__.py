"""The rig on MQTT. `front.py` joins the parts, and is the place to start reading."""

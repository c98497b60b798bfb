"""The service: rig, engine, ports and the ways to control them."""

__version__ = "0.3.0"

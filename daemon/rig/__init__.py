"""The rig file: its shape, its meaning and its mistakes."""

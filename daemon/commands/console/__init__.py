"""The commands behind the console's Rig, Sound and Sounds pages."""

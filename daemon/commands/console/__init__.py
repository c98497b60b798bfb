"""The commands behind the console's Rig, Sound and Library pages."""

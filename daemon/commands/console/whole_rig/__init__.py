"""Downloading the rig with its sounds as one file, and putting such a file back."""

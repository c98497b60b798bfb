"""What `doctor` and `init` find out about a machine and its instruments."""

"""Last stage: what is sounding, and what goes next on each wire."""

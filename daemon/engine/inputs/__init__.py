"""First stage: what comes in, and where each of the player's controls stands."""

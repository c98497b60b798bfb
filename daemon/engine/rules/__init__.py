"""Second stage: routes, maps, scenes and functions decide where a message goes."""

"""Finds maps that are valid, but seldom what their writer meant."""

from daemon.rig.model import ROUTE, SCENE, Map, ParameterEnd


def likely_slip(map_: Map) -> tuple[str, str] | None:
    """Return the key to point at and a warning, or None if the map looks right."""
    source, target, shape = map_.source, map_.target, map_.shape
    if shape.step != 1 and not shape.encoder and shape.button != "step":
        return "step", 'step does nothing without button = "step" or an encoder'
    if not (isinstance(source, ParameterEnd) and isinstance(target, ParameterEnd)):
        return None
    if shape.button or shape.is_table:
        return None
    if target.device == ROUTE and not target.parameter.slots and _is_a_key(source):
        return "to", (
            f"{target} would follow the key's velocity, and fall to its lowest on release; "
            'add button = "toggle", "momentary" or "step"'
        )
    if source.device == SCENE and _is_a_key(target):
        lamp = str(target).replace(".note.", ".lamp.")
        return "to", (
            f"this holds a note; for a light write {lamp}, "
            'or add button = "momentary" if a note is meant'
        )
    return None


def _is_a_key(end: ParameterEnd) -> bool:
    return any(slot.kind == "note" for slot in end.parameter.slots)

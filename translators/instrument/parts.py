"""The hint for a user who gives one name for a value that is split into coarse and fine."""

from collections.abc import Mapping

from translators.instrument.parameter import Parameter

_SHORTEST_ABBREVIATION = 4


def parts_hint(wrong: str, parameters: Mapping[str, Parameter]) -> str:
    """Return a sentence that names the coarse and fine parts of `wrong`, or "" if it has none.

    It knows op1.frequency, and also op1.ratio, since "ratio" is a choice of op1.frequency.mode.
    """
    stem, _, word = wrong.rpartition(".")
    wholes = [name.removesuffix(".coarse") for name in parameters if name.endswith(".coarse")]
    meant = [
        whole
        for whole in wholes
        if f"{whole}.fine" in parameters and _is_called(whole, word, parameters)
    ]
    blocks = {*stem.split(".")} - {""}
    whole = next((each for each in meant if blocks <= {*each.split(".")}), None)
    if whole is None:
        return ""
    return f' It is set in two parts, "{whole}.coarse" and "{whole}.fine".'


def _is_called(whole: str, word: str, parameters: Mapping[str, Parameter]) -> bool:
    if len(word) >= _SHORTEST_ABBREVIATION and whole.rpartition(".")[2].startswith(word):
        return True
    mode = parameters.get(f"{whole}.mode")
    return mode is not None and word in mode.values.names.values()

"""A measured figure, and how it stands against its target."""

from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: float
    unit: str
    target: float | None = None
    goal: float | None = None
    detail: str = ""
    more_is_better: bool = False

    @property
    def verdict(self):
        def meets(limit):
            if limit is None:
                return False
            return self.value >= limit if self.more_is_better else self.value <= limit

        if self.target is None:
            return ""
        return "goal met" if meets(self.goal) else "met" if meets(self.target) else "MISSED"

    def __str__(self):
        limits = {"target": self.target, "goal": self.goal}
        wanted = ", ".join(
            f"{name} {limit:g}" for name, limit in limits.items() if limit is not None
        )
        result = f"{self.value:.2f} {self.unit}"
        return f"{self.what:<52}{result:>11}  {self.verdict:<9}{wanted:<24}{self.detail}".rstrip()


def percentile(samples, share):
    return sorted(samples)[int(share * (len(samples) - 1))]


def microseconds(**seconds):
    return ", ".join(f"{name} {value * 1e6:.1f} us" for name, value in seconds.items())


def ratio(what, target=None, goal=None, **two_times):
    ours, theirs = two_times.values()
    return Figure(what, ours / theirs, "x", target, goal, microseconds(**two_times))

import pytest
from hypothesis import given
from hypothesis import strategies as st

from translators.instrument.values import Values
from translators.scaling import CURVES, Span, spread

RANGES = st.tuples(st.integers(-200, 200), st.integers(1, 300)).map(lambda p: (p[0], sum(p)))


@pytest.mark.parametrize(
    ("source", "target", "value", "result"),
    [
        ((0, 127), (0, 99), 64, 50),
        ((0, 127), (20, 127), 100, 104),
        ((0, 100), (0, 99), 50, 50),
        ((0, 127), (-7, 7), 64, 0),
        ((0, 127), (-64, 63), 64, 0),
        ((0, 127), (-8192, 8191), 64, 0),
        ((0, 127), (-48, 36), 64, 0),
        ((-8192, 8191), (0, 127), 0, 64),
        ((-16, 16), (-64, 63), 0, 0),
        ((0, 127), (0, 1), 63, 0),
        ((0, 127), (0, 1), 64, 1),
    ],
)
def test_centres_meet_centres_and_the_rest_rounds(source, target, value, result):
    assert spread(Span.of(Values(*source)), Span.of(Values(*target)))(value) == result


@given(RANGES, RANGES, st.sampled_from(sorted(CURVES)))
def test_ends_meet_ends_and_nothing_runs_backward(source, target, curve):
    scale = spread(Span.of(Values(*source)), Span.of(Values(*target)), CURVES[curve])
    results = [scale(value) for value in range(source[0], source[1] + 1)]
    assert (results[0], results[-1]) == target
    assert results == sorted(results)


def test_a_controller_passes_unchanged_to_a_parameter_of_its_own_size():
    scale = spread(Span(0, 127), Span.of(Values(-64, 63)))
    assert [scale(value) for value in range(128)] == list(range(-64, 64))

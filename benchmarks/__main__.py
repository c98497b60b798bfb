"""Runs the benchmarks that are named on the command line, or else all, and prints the figures."""

import sys
import time

from benchmarks.clock import own_clock
from benchmarks.delay import one_note, swept_knobs, under_load
from benchmarks.footprint import footprint
from benchmarks.holds import holds
from benchmarks.kernel import on_alsa
from benchmarks.library import library
from benchmarks.loading import loading
from benchmarks.macros import brightness_sweep
from benchmarks.rigs import NoCorpusError, compile_sources
from benchmarks.set_list import set_list
from benchmarks.throughput import throughput
from tests.harness.live import ROOT

BENCHMARKS = {
    each.__name__: each
    for each in (
        one_note,
        on_alsa,
        under_load,
        holds,
        throughput,
        swept_knobs,
        brightness_sweep,
        set_list,
        own_clock,
        footprint,
        loading,
        library,
    )
}

if set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"the benchmarks are {', '.join(BENCHMARKS)}")
compile_sources(ROOT)
for name in sys.argv[1:] or BENCHMARKS:
    print(f"[{name}]", flush=True)
    start = time.monotonic()
    try:
        for figure in BENCHMARKS[name]():
            print(figure, flush=True)
    except NoCorpusError as error:
        print(f"NOT MEASURED from here on: {error}")
    print(f"({time.monotonic() - start:.0f} s)\n", flush=True)

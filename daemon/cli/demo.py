"""`fivepin demo`: plays the example rig on simulated instruments."""

from typing import Annotated

import typer


def demo(
    seconds: Annotated[float, typer.Option(min=0, help="How long to play.")] = 15,
) -> None:
    """Play the example rig on simulated instruments, with a broker and the console."""
    # Imported here, which saves `--help` and shell completion 80 ms.
    from daemon.demo.show import run_demo
    from daemon.host import event_loop

    event_loop.run(run_demo(seconds))

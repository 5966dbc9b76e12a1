"""Starts the program, with Ctrl-C and SIGTERM in hand before the slow imports."""

import gc
import signal
import sys


def start() -> None:
    signals: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        signals.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    gc.set_threshold(50_000)  # the imports make many objects and no garbage
    try:
        from phyloduck.cli.main import main

        main()
    except BaseException:
        # DuckDB, and a module that is loading, pass an interrupt on as an error of their own.
        if not signals:
            raise
        sys.exit(130)
    finally:
        gc.freeze()  # nor is it worth looking for any on the way out


if __name__ == "__main__":
    start()

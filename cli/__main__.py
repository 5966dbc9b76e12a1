"""Starts the program, with Ctrl-C and SIGTERM in hand before the slow imports."""

import signal
import sys


def start() -> None:
    signals: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        signals.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    signal.signal(signal.SIGTERM, interrupt)
    try:
        from phyloduck.cli.main import main

        main()
    except BaseException:
        # DuckDB, and a module that is loading, pass an interrupt on as an error of their own.
        if not signals:
            raise
        sys.exit(130)


if __name__ == "__main__":
    start()

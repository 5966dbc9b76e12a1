"""`python -m phyloduck.cli`."""

from phyloduck.cli.main import main

main()

"""Lets ``python -m sunclad`` stand in for the command."""

from sunclad.cli.main import main

raise SystemExit(main())

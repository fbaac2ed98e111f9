"""`python -m fewruns` is the `fewruns` command."""

from fewruns.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

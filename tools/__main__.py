"""`python -m beatwise` is the `beatwise` command."""

from beatwise.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())

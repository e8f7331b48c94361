"""`python -m beatwise` is the `beatwise` command."""

from beatwise.cli.main import program

if __name__ == "__main__":
    raise SystemExit(program())

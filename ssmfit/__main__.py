"""`python -m ssmfit` is the `ssmfit` command."""

from ssmfit.cli import main

if __name__ == "__main__":
    main()

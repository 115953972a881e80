"""`python -m vigne` is the `vigne` command."""

from vigne.cli import main

if __name__ == "__main__":
    main()

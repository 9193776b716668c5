"""`python -m viager` is the `viager` command."""

from viager.cli import main

if __name__ == "__main__":
    main()

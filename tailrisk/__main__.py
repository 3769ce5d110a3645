"""Makes ``python -m tailrisk`` the same as the `tailrisk` command."""

from tailrisk.cli.app import main

if __name__ == "__main__":
    main()

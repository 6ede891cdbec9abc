"""`python -m twoffs` is the command line."""

from twoffs.cli import main

if __name__ == "__main__":
    main()

"""`python -m railbid`."""

from railbid.cli import main

if __name__ == "__main__":
    main()

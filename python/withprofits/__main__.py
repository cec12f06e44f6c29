"""Runs the command as `python -m withprofits`."""

from withprofits.cli import main

if __name__ == "__main__":
    main()

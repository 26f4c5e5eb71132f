"""``python -m thalweg``, the same as the command ``thalweg``."""

from thalweg._cli.command import main

if __name__ == "__main__":
    raise SystemExit(main())

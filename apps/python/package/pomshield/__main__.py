"""The pomshield command."""

import os
import pathlib
import sys


def main() -> None:
    os.execv(pathlib.Path(__file__).parent / "bin" / "pomshield", ["pomshield", *sys.argv[1:]])


if __name__ == "__main__":
    main()

import sys

from finline.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

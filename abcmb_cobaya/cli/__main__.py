import sys

from abcmb_cobaya.cli import main

if __name__ == "__main__":
    sys.exit(main())

import sys

from lpdec.cli import main

sys.exit(main())

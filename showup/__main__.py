import sys

from showup.cli import main

sys.exit(main())

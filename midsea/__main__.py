import sys

from midsea.cli import main

sys.exit(main())

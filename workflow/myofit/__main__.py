"""`python -m myofit`, for where the `myofit` command is not on the path."""

import sys

from myofit.commands.main import main

sys.exit(main())

"""`python -m myofit`, for where the `myofit` command is not on the path."""

import os
import sys

if sys.path[0] == os.getcwd():  # noqa: PTH109 (importing pathlib would already search it)
    del sys.path[0]  # A lab may keep a signal.py or csv.py of its own there.

from myofit.commands.main import main

sys.exit(main())

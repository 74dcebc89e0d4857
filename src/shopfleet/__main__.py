import sys

from shopfleet.cli.main import main

sys.exit(main())

import sys

from processes.host.soak.command import main

sys.exit(main(sys.argv[1:]))

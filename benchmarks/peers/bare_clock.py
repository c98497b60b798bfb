"""A clock with nothing else to do, which shows how late the machine itself is."""

import os
import sys
import time
from itertools import count

output, period, start = os.open(sys.argv[1], os.O_WRONLY), float(sys.argv[2]), time.monotonic()
for tick in count():
    time.sleep(max(start + tick * period - time.monotonic(), 0))
    os.write(output, b"\xf8")

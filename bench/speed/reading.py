"""pandas' side of reading.js."""

import json
import re
import sys
import time

import pandas

start = time.perf_counter()
table = pandas.read_csv(sys.argv[1])
milliseconds = 1000 * (time.perf_counter() - start)
with open("/proc/self/status") as status:
    megabytes = int(re.search(r"VmHWM:\s*(\d+)", status.read())[1]) / 1024
print(json.dumps({"milliseconds": milliseconds, "megabytes": megabytes, "figure": table.sum().sum()}))

"""Times the foot's analysis of a table, and prints seconds, CPU seconds and strides.

python run_foot.py FILE WARM_UP_FILE
"""

import sys
import time

from ambula.pipeline import analyze

if __name__ == "__main__":
    # Imports are not timed, for the peer either.
    analyze(sys.argv[2], "foot")
    started_s, started_cpu_s = time.perf_counter(), time.process_time()
    strides = len(analyze(sys.argv[1], "foot").strides)
    print(time.perf_counter() - started_s, time.process_time() - started_cpu_s, strides)

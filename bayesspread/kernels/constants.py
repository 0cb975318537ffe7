"""Numbers that several kernels need."""

import math

LOG_TWO = math.log(2.0)
LOG_TWO_PI = math.log(2.0 * math.pi)

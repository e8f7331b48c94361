"""Prints the CPU seconds that FilterPy's six-state Kalman filter and smoother take on a signal.

    python filterpy_smoother.py SAMPLES.npy RATE_HZ

It needs only numpy and filterpy. The matrices never change and nothing is detected or fitted,
so this is less work than any separation with FilterPy would be.
"""

import argparse
import time

import numpy as np
from filterpy.kalman import KalmanFilter

STATES = 6
MEMORY_S = np.geomspace(0.01, 1, STATES)


def cpu_seconds(samples: np.ndarray, rate_hz: float) -> float:
    start = time.process_time()
    peer = KalmanFilter(dim_x=STATES, dim_z=1)
    peer.F, peer.H = np.diag(np.exp(-1 / (MEMORY_S * rate_hz))), np.ones((1, STATES))
    states, covariances, *_ = peer.batch_filter(samples)
    peer.rts_smoother(states, covariances)
    return time.process_time() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("samples", help="a .npy file with one dimension")
    parser.add_argument("rate_hz", type=float)
    arguments = parser.parse_args()
    print(cpu_seconds(np.load(arguments.samples), arguments.rate_hz))

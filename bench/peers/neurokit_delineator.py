"""Prints the CPU seconds that NeuroKit2 takes to clean a signal, find its beats and delineate it.

    python neurokit_delineator.py SAMPLES.npy RATE_HZ

It needs only numpy and neurokit2. A short stretch is run first, so that imports are not timed.
"""

import sys
import time

import neurokit2
import numpy as np

WARM_UP_S = 30


def cpu_seconds(samples: np.ndarray, rate_hz: int) -> float:
    start = time.process_time()
    clean = neurokit2.ecg_clean(samples, rate_hz)
    peaks = neurokit2.ecg_peaks(clean, rate_hz)[1]["ECG_R_Peaks"]
    neurokit2.ecg_delineate(clean, peaks, rate_hz, method="prominence")
    return time.process_time() - start


if __name__ == "__main__":
    signal, rate = np.load(sys.argv[1]), round(float(sys.argv[2]))
    cpu_seconds(signal[: WARM_UP_S * rate], rate)
    print(cpu_seconds(signal, rate))

"""CLaP's side of `make real`. It needs claspy and not msar, so it can run in an environment of its own.

It reads a JSON list of values a line, and writes a JSON list of labels a line.
"""

import json
import sys
import warnings

import numpy as np
from claspy.state_detection import AgglomerativeCLaPDetection


def labels(values: np.ndarray) -> list[int]:
    try:
        return np.asarray(AgglomerativeCLaPDetection(n_jobs=1).fit_predict(values)).astype(int).tolist()
    except ValueError as error:
        if "at least 2 unique labels" not in str(error):
            raise
        return [1] * len(values)  # it found no change, and its classifier refuses one class


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        print(json.dumps(labels(np.array(json.loads(line)))), flush=True)

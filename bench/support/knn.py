"""scikit-learn's 5-NN on every training image. Usage: knn.py IMAGES LABELS. Prints ms for one query, and in a batch."""
import gzip
import sys
import time

import numpy as np
from sklearn.neighbors import KNeighborsClassifier

images = np.frombuffer(gzip.open(sys.argv[1]).read(), np.uint8, offset=16).reshape(-1, 784).astype(np.float32) / 255
classes = np.frombuffer(gzip.open(sys.argv[2]).read(), np.uint8, offset=8)
model = KNeighborsClassifier(5, algorithm="brute").fit(images, classes)


def milliseconds(queries):
    start = time.perf_counter()
    model.predict(queries)
    return 1000 * (time.perf_counter() - start) / len(queries)


print(np.median([milliseconds(images[row : row + 1]) for row in range(15)]), milliseconds(images[:256]))

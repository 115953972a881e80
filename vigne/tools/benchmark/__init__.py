"""Running vigne beside other aligners on one corpus: time, memory and error rate."""

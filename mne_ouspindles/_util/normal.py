"""The normal law's quantile behind every 95 % interval."""

Z95 = 1.959964

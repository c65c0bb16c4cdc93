"""The components of the logarithm of the airline data, beside Moskvina and Zhigljavsky's reading of them."""

import argparse
import sys
from pathlib import Path

import numpy as np

from skssa import SSADecomposer
from skssa.datasets import load_airline

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "benchmarks"))
from _measure import print_table

# Example 5 of "Change-point detection in time series by means of the Singular Spectrum Analysis", with M = 18.
PUBLISHED = ["trend", "12 months", "12 months", "6 months", "6 months", "trend"]


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    ssa = SSADecomposer(window_length=18, n_components=len(PUBLISHED)).fit(np.log(load_airline()))
    group_of = {member: name for name, members in ssa.groups_.items() for member in members}
    print_table(
        {
            "paper's number": at + 1,
            "paper": published,
            "our group": group_of[at],
            "ESPRIT period": ssa.periods_[at],
            "singular value": ssa.singular_values_[at],
        }
        for at, published in enumerate(PUBLISHED)
    )


if __name__ == "__main__":
    main()

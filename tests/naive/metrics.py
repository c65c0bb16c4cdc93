"""Covering from sets of rows, and F1 from every possible matching."""

from itertools import pairwise


def covering(true, predicted, n_obs):
    def segments(points):
        return [set(range(start, stop)) for start, stop in pairwise([0, *sorted(points), n_obs])]

    return sum(len(a) * max(len(a & b) / len(a | b) for b in segments(predicted)) for a in segments(true)) / n_obs


def most_matches(true, predicted, margin):
    if not true:
        return 0
    first, *rest = true
    taking = [1 + most_matches(rest, set(predicted) - {p}, margin) for p in predicted if abs(p - first) <= margin]
    return max([most_matches(rest, predicted, margin), *taking])


def f1_score(true, predicted, margin):
    matches = most_matches(true, predicted, margin)
    if matches == 0:
        return float(not true and not predicted)
    precision, recall = matches / len(predicted), matches / len(true)
    return 2 * precision * recall / (precision + recall)

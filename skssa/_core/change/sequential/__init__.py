"""Sequential detection: cleaning, the scan (statistic), the rules (decision), and the location of a change."""

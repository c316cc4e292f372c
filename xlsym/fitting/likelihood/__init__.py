"""Maximum likelihood, and conditional intervals, for any law and any censoring."""

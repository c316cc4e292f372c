"""The chain of spacings, which gives float moments and transforms at any n."""

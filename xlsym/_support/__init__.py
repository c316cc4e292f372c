"""What every layer uses: argument checks, number text, intervals, rounding, limits, caches, progress."""

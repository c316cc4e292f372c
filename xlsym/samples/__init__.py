"""What the cells of a life-test file mean."""

"""Best linear estimators and predictors, in any arithmetic."""

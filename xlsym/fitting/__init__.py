"""Fitting a sample, with its report and plots."""

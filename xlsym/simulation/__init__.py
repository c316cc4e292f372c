"""The paper's simulation study, beside its exact values."""

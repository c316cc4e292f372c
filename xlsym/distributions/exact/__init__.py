"""Closed forms beyond the Erlang mixtures: the classes of laws that have them, and their integrals."""

"""Fit stochastic tree-growth models to real trees."""

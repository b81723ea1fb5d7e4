"""Recovering the parameters of a model from a trace. No estimator is ever given the true values."""

"""The objective, the optimisers, parallel evaluation, checkpoints and uncertainty."""

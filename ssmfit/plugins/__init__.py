"""Users' own models, programs and features."""

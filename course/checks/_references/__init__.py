"""The right and wrong models, and the inputs, from which each assignment builds its tasks."""

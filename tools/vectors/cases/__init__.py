"""The cases of each stage. Their inputs are made with integer arithmetic alone."""

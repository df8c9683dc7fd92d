"""The identified car in the terms of handling tests and controllers: linear models and their figures."""

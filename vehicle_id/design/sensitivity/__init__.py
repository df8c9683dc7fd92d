"""The paper's method: signals that make an output most sensitive to a parameter, and the ranking of given ones."""

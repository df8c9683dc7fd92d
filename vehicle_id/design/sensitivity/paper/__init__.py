"""The paper's own studies, redone."""

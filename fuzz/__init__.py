"""Coverage-guided fuzzing of the parsers that this project has of its own. It needs atheris and is not part of CI."""

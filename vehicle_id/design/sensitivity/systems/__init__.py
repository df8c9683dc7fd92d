"""The system that a signal excites: a built-in car, the spring-damper, or a user's own model."""

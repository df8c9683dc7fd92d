"""Global sensitivity methods for any model."""

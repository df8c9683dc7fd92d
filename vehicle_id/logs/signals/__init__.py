"""From signals with their own timestamps to clean runs on one time grid."""

"""What to drive: `design`, `rank`, `next` and the paper's studies."""

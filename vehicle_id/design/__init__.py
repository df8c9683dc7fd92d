"""The design of maneuvers: by the paper's sensitivity, or by the information that they give."""

"""From files to named signals: frames, tables and ROS bags."""

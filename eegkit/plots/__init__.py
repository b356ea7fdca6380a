"""Draw a result on a matplotlib Axes. Nothing here computes one."""

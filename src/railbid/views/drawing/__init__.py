"""Where things lie on a diagram, and in which colour: what the plots and the report have in common."""

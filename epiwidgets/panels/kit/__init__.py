"""What panels are made of: markup, controls, charts, background work and the theme."""

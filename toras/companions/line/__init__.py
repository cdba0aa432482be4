"""Line safety assessment from the layout alone (Castillo et al. 2016)."""

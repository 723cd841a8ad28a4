"""What a Station is: its vocabulary, resampling and quality findings. Knows nothing of files or models."""

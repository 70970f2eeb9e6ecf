"""Video in and out: decoding, the frame clock and encoding."""

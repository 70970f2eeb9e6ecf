"""Motion blur belongs to the recording: how long its shutter was open, and the sharp pictures."""

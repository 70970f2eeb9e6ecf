"""A program as Lottie and After Effects both see it: a fixed stack of layers with parents."""

"""Writers for Lottie players and After Effects."""

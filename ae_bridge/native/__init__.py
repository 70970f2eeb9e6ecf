"""What the script and the project share: After Effects' limits, properties and eases."""

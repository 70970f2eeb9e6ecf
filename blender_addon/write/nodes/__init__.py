"""The node groups that all imported objects and materials share."""

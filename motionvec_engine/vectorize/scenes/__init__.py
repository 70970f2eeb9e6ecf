"""A film as scenes that are each solved alone, in the way that suits them, and then joined."""

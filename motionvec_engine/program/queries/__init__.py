"""The paper's state queries. `Mover` and `Program` offer them as methods."""

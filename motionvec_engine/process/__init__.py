"""How a process ends early: by a signal, or by a fault."""

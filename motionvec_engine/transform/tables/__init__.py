"""Tables of variants: one row, one output."""

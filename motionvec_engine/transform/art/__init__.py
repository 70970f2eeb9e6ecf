"""New appearances: from files, from text, and from old ones in other colours."""

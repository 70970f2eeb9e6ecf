"""From the text of a file to a program or a drawing."""

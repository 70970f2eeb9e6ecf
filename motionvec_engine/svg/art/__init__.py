"""Still SVG art as design tools export it, such as a logo to put in place of an object."""

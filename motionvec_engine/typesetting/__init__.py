"""From words and a font to outlines. HarfBuzz is loaded on first use."""

"""What readers take away: notebooks that install the library, its wheel, and a zip of both."""

"""Less to compile, and nothing compiled twice. No physics and no Cobaya."""

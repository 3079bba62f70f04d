"""Makes a bench safe."""

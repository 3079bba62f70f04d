"""`calts-bench app`: one site's folder as pages. It holds no rule of its own."""

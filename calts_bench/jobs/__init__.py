"""One folder for each job. `table.py` lists them."""

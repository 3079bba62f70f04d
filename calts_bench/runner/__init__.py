"""Opens a bench, carries out any job, leaves it safe, and resumes."""

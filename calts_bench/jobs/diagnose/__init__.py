"""Why a validation fails, and where to look. A diagnosis never changes a verdict."""

"""The rules that keep a person safe from the mast and from RF."""

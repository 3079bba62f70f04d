"""One way to lay out, number and issue any document."""

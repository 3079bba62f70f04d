"""The instrument's end of a link: servers, SCPI syntax and wire faults."""

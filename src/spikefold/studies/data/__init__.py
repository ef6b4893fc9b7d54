"""From raw files to a Recording, and from that to counts."""

"""How people write numbers, units, titles and settings. Every stage reads by these rules."""

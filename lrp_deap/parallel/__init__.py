"""Running tasks: one small interface, with a back end behind it."""

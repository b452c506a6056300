"""The compiled ruin-and-recreate search, and the moves built on it."""

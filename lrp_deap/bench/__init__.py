"""A bench on which programs score the parts that they write, each in a process of its own."""

"""A frozen snapshot in, a document out. Imports no Django."""

import warnings

# pyHanko imports a DSA class that it never uses for our keys; users could do nothing about it.
warnings.filterwarnings("ignore", message="DSA is deprecated")

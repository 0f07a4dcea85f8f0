"""A worker must know every kind of errand."""

from lims.batches import answering, entering, rig_files  # noqa: F401

"""What the report of a case says, in a module named after its mechanism or study. None is needed.

A module has `answer`, in place of the usual failure curve, or `blocks` to add after it.
"""

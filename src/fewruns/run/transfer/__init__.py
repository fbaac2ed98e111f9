"""Making `f` behave in another process as it does in the user's script.

A worker imports the modules that `f` reaches and sends a survey of them. The script compares its
own modules with that, and sends a parcel: `f`, the differences, and the interpreter's settings.
"""

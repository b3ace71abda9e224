"""`binderlite ui`: a live page of the booted device.

`watcher` turns the device's news into `views`, which `board` holds for each page that `server`
has let in. What a page asks for goes to `controls`, and `recording` makes a scenario of it.
"""

"""The language around device commands in `adb shell`: a small sh with a few utilities.

It runs no program of this machine, and reaches files only through the device's Storage.
"""

"""`binderlite explore`: search an app's navigation for hazards, with the real rules in memory.

cast     what the manifest offers: icons, screens and ways in, one of each sort
moves    what can happen next, and what that assumes
world    a device in memory, and pictures of its stacks
hazards  whether a move did harm, and which attribute is to blame
search   every sequence of moves, shortest first, within a fixed amount of work
cures    manifest changes, each tried by another search
findings sightings merged by cause, each with its scenario
"""

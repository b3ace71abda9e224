"""servicemanager: the process that maps names to binders."""

"""One chip a file. A driver is handed its bus and its clock."""

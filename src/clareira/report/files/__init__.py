"""The files of a results folder, and how the folder is replaced whole."""

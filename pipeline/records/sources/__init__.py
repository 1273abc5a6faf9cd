"""One reader for each section of the project file that names exports."""

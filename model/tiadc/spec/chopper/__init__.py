"""The formats, tables and timing of the paper's family of cores."""

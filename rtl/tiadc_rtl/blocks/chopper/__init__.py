"""The blocks of the paper's family of cores."""

"""The spectral estimator. docs/estimator.md explains the method.

Once a round, `listener` chooses a snapshot of the corrected samples and takes each channel's mean,
`transform` gives the snapshot's spectrum, `regression` measures the images in it, and `tracker` turns
those measurements into steps for the estimates. `rounds` says when all that happens.

The first three run only once a round, so their plain text is compiled as it stands, and is the kernel too.
"""

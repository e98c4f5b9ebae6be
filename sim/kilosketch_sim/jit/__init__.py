"""The firmware's kernels as machine code for this computer, and loops over batches."""

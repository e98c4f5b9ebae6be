"""The firmware as boards take it: `.mpy` files, mip's listings and the freezing manifest."""

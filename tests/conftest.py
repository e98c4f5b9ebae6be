from hypothesis import settings

from board_support import bench, no_real_ports, pico, whole_self_test  # noqa: F401

settings.register_profile("quick", max_examples=50, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

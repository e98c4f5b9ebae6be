from .parts import install

install()

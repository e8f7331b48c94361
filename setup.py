from setuptools import setup

setup(cffi_modules=["fixed/_build.py:builder"])

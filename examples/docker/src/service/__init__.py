import numpy
import torch


def main() -> None:
    print(f"torch {torch.__version__}, numpy {numpy.__version__}")

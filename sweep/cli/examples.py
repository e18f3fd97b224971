"""sweep examples"""

from argparse import Namespace

from sweep.cli import DONE
from sweep.readers.installed import description, installed_studies


def command(_: Namespace) -> int:
    studies = installed_studies()
    width = max(map(len, studies))
    for name, path in studies.items():
        print(f"{name:{width}}  {description(path)}")
    return DONE

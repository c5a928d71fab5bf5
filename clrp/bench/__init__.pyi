from .experiment import Experiment as Experiment
from .records import Run as Run
from .running import run as run
